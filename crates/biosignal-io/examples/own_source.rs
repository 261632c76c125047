//! Makes a device's buffer a `SampleSource`, which every writer and analysis can then read.

use std::ops::Range;

use biosignal_io::{Channel, Error, Reader, Recording, SampleSource, Unit, Writer};

/// Leads I and II side by side, in steps of 5 µV.
struct Buffer(Vec<[i16; 2]>);

impl SampleSource for Buffer {
    fn rate_hz(&self) -> f64 {
        250.0
    }

    fn sample_count(&self) -> usize {
        self.0.len()
    }

    fn window(&self, samples: Range<usize>) -> Result<Recording, Error> {
        let frames = self.0.get(samples.start..samples.end.min(self.0.len())).unwrap_or_default();
        let lead = |k: usize, name| {
            Channel::new(
                name,
                Unit::Microvolt,
                frames.iter().map(|frame| 5.0 * f64::from(frame[k])).collect(),
            )
        };
        Ok(Recording::new(self.rate_hz(), vec![lead(0, "I"), lead(1, "II")])?)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let buffer = Buffer((0..2500).map(|n| [n % 200, -(n % 100)]).collect());
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("device.edf");
    Writer::new().write(&buffer, &path)?;
    println!("the EDF file holds {} s", Reader::new().read(path)?.seconds());
    Ok(())
}
