#![no_main]

use tensor_decomp::{Cpd, PoissonCpd, Stopping, TnsReader};

/// Longer modes only make the factors, and so each run, larger.
const MAX_FITTED_SIZE: usize = 1000;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(tensor) = TnsReader::new().read(bytes) else { return };
    for (index, value) in tensor.entries() {
        let index: Vec<usize> = index.iter().map(|&i| i as usize).collect();
        assert!(value.is_nan() || tensor.get(&index) == Some(value));
    }
    if tensor.shape().iter().all(|&size| size <= MAX_FITTED_SIZE) {
        let brief = Stopping::new().max_iterations(5);
        if let Ok(fit) = Cpd::new(2).stopping(brief).fit_sparse(&tensor) {
            assert!(!fit.relative_error().is_nan() && fit.model().shape() == tensor.shape());
        }
        if let Ok(fit) = PoissonCpd::new(2).stopping(brief).fit_sparse(&tensor) {
            assert!(!fit.relative_deviance().is_nan());
        }
    }
});
