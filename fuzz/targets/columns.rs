//! The input is a clock: for each packet its samples, and the time to the next.
#![no_main]

use biotensor_fuzz::check;

libfuzzer_sys::fuzz_target!(|packets: Vec<(u8, u8, Option<f32>)>| {
    let (mut now, mut times) = (0.0, Vec::new());
    for (samples, step, jump) in packets {
        times.extend(std::iter::repeat_n(now, usize::from(samples % 16)));
        now += jump.filter(|_| step == 0).map_or(f64::from(step), f64::from);
    }
    let lead = vec![0.5; times.len()];
    for heading in ["time [ms]", "packet"] {
        let columns = [(heading, times.clone()), ("II", lead.clone())];
        if let Ok(file) = biosignal_io::Reader::new().open_columns(columns) {
            check(&file);
        }
    }
});
