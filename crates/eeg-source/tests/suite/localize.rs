//! Localisation against the simulator's truth.

use std::ops::ControlFlow;
use std::sync::LazyLock;

use eeg_source::tensor_core::Tensor;
use eeg_source::{
    Dle, Epochs, Error, Head, Localization, LocalizationMethod, Localizer, Morlet, Simulation,
    Simulator, Warning,
};

static HEAD: LazyLock<Head> = LazyLock::new(|| Head::built_in().unwrap());

fn dle(case: &Simulation, found: &Localization) -> Dle {
    Dle::new(HEAD.mesh(), &case.patches(), &found.patches()).unwrap()
}

#[test]
fn auto_and_sissy_count_the_patches_and_tell_them_apart() {
    let methods = [LocalizationMethod::Auto, LocalizationMethod::Sissy];
    for (seed, method) in (0..3).flat_map(|seed| methods.map(|method| (seed, method))) {
        let case = Simulator::new().seed(seed).simulate(&HEAD).unwrap();
        let found = Localizer::new().method(method).localize(&HEAD, case.epochs()).unwrap();
        let dle = dle(&case, &found);
        assert!(found.components().len() == 3 && dle.by_patch_cm().unwrap() < 0.25, "{dle:?}");
        for (truth, partner) in case.time_courses().iter().zip(dle.partners()) {
            let course = found.components()[partner.unwrap()].time_course();
            assert!(truth.iter().zip(course).all(|(a, b)| (a - b).abs() < 0.25));
        }
    }
}

/// JIRAFE's published steps lose a patch, which costs over a centimetre.
#[test]
fn the_published_routes_find_every_patch() {
    for seed in 0..2 {
        let case = Simulator::new().spikes(12).snr_db(20.0).seed(seed).simulate(&HEAD).unwrap();
        let routes = Localizer::new().rank(3).morlet(Morlet::new().scales(8));
        let errors_cm: Vec<f64> = LocalizationMethod::ALL[1..5]
            .iter()
            .map(|&method| {
                let found = routes.clone().method(method).localize(&HEAD, case.epochs()).unwrap();
                dle(&case, &found).together_cm().unwrap()
            })
            .collect();
        assert!(errors_cm.iter().all(|&cm| cm < 0.4), "seed {seed}: {errors_cm:?}");
    }
}

#[test]
fn the_shortcut_finds_the_patches_of_the_whole_wavelet_tensor() {
    let case = Simulator::new().spikes(8).snr_db(20.0).simulate(&HEAD).unwrap();
    let jirafe =
        Localizer::new().method(LocalizationMethod::Jirafe).rank(3).morlet(Morlet::new().scales(8));
    let [part, whole] = [false, true].map(|is_whole| {
        jirafe.clone().whole_tensor(is_whole).localize(&HEAD, case.epochs()).unwrap()
    });
    let apart = Dle::new(HEAD.mesh(), &whole.patches(), &part.patches()).unwrap();
    assert!(apart.by_patch_cm().unwrap() < 0.02, "{apart:?}");
}

#[test]
fn the_aligned_cpd_gives_each_disc_and_each_strip_a_term() {
    let aligned = Localizer::new().method(LocalizationMethod::AlignedCpd);
    for simulator in [Simulator::new(), Simulator::new().strip_length_m(0.06).patch_area_m2(8e-4)] {
        let case = simulator.simulate(&HEAD).unwrap();
        let found = aligned.localize(&HEAD, case.epochs()).unwrap();
        let dle = dle(&case, &found);
        assert!(found.components().len() == 3 && dle.by_patch_cm().unwrap() < 0.25, "{dle:?}");
        assert_eq!(found.warnings(), []);
    }
}

#[test]
fn the_aligned_cpd_warns_of_spikes_that_are_all_alike() {
    let case = Simulator::new().spikes(1).snr_db(60.0).simulate(&HEAD).unwrap();
    let (eeg, mut random) = (case.epochs().eeg(), biotensor_base::random::Random::new(0, 0));
    let noise = 0.02 * eeg.norm() / (eeg.as_slice().len() as f64).sqrt();
    let entry = |at: &[usize]| {
        (1.0 + 0.05 * at[2] as f64) * eeg.get(&[at[0], at[1], 0]).unwrap() + noise * random.normal()
    };
    let epochs = Epochs::new(Tensor::from_fn(&[91, 200, 12], entry).unwrap(), 256.0).unwrap();
    let aligned = Localizer::new().method(LocalizationMethod::AlignedCpd).rank(3);
    let found = aligned.localize(&HEAD, &epochs).unwrap();
    let is_mixed = |warning: &Warning| matches!(warning, Warning::SourcesMixed { .. });
    assert!(found.warnings().iter().any(is_mixed), "{:?}", found.warnings());
}

#[test]
fn a_strip_has_a_discs_area_and_is_longer() {
    let mean_width_and_area = |length_m: f64| {
        let simulator = Simulator::new().spikes(1).patch_area_m2(8e-4).strip_length_m(length_m);
        let (case, mesh) = (simulator.simulate(&HEAD).unwrap(), HEAD.mesh());
        let (mut width, mut area) = (0.0, 0.0);
        for patch in case.patches() {
            let places = || patch.iter().map(|&dipole| mesh.vertices_m()[dipole]);
            let gaps = places().flat_map(|a| places().map(move |b| crate::support::distance(a, b)));
            width += gaps.fold(0.0, f64::max) / 3.0;
            area += patch.iter().map(|&dipole| mesh.areas_m2()[dipole]).sum::<f64>() / 3.0;
        }
        (width, area)
    };
    let [disc, strip] = [0.0, 0.06].map(mean_width_and_area);
    assert!(strip.0 > 1.5 * disc.0 && (strip.1 / disc.1 - 1.0).abs() < 0.05, "{disc:?} {strip:?}");
}

#[test]
fn patches_depend_on_neither_unit_nor_reference_nor_threads() {
    let case = Simulator::new().spikes(10).simulate(&HEAD).unwrap();
    let eeg = case.epochs().eeg();
    let other = Tensor::from_fn(eeg.shape(), |at| {
        1e6 * eeg.get(at).unwrap() + (at[1] as f64).sin() + at[0] as f64
    })
    .unwrap();
    let on = |threads, epochs: &Epochs| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| Localizer::new().rank(3).localize(&HEAD, epochs).unwrap())
    };
    let found = on(1, case.epochs());
    assert_eq!(found, on(3, case.epochs()));
    assert_eq!(found.patches(), on(2, &Epochs::new(other, 256.0).unwrap()).patches());
    assert_eq!(
        Localizer::new().localize_observed(&HEAD, case.epochs(), &|_| ControlFlow::Break(())),
        Err(Error::Cancelled)
    );
}

#[test]
fn unusable_eeg_names_its_cause() {
    let epochs = |electrodes: usize, odd: f64| {
        let entry = |at: &[usize]| {
            if at[0] == 2 { odd * at[1] as f64 } else { ((at[0] * at[1] + at[1]) as f64).sin() }
        };
        Epochs::new(Tensor::from_fn(&[electrodes, 20], entry).unwrap(), 256.0)
    };
    assert!(epochs(91, f64::NAN).unwrap_err().to_string().contains("electrode 2, sample 0"));
    let localize = |localizer: Localizer, electrodes| {
        localizer.localize(&HEAD, &epochs(electrodes, 1.0).unwrap())
    };
    assert!(matches!(
        localize(Localizer::new(), 64),
        Err(Error::ElectrodeCount { found: 64, lead_field: 91, .. })
    ));
    assert!(matches!(localize(Localizer::new().rank(20), 91), Err(Error::OutOfRange { .. })));
    assert!(matches!(
        Epochs::cut(HEAD.lead_field(), 256.0, &[0.1], -0.3..0.5),
        Err(Error::SpikeOutside { .. })
    ));
}
