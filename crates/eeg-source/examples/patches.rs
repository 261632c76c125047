//! Builds a coarse head, simulates spikes on it, and says where they are found.
//!
//! `cargo run --release -p eeg-source --example patches`

use eeg_source::{Dle, Error, Localizer, Mesh, Simulator, Sphere};

fn main() -> Result<(), Error> {
    // `Head::new` takes a patient's own lead field and mesh instead.
    let head = Sphere::new().head(Mesh::folded_cortex(2000)?)?;
    let case = Simulator::new().spikes(10).simulate(&head)?;

    let found = Localizer::new().localize(&head, case.epochs())?;
    for source in found.components() {
        if let Some(centre) = source.centre_m() {
            println!("{:.1} cm² around {:.0?} mm", 1e4 * source.area_m2(), centre.map(|m| 1e3 * m));
        }
    }
    let dle = Dle::new(head.mesh(), &case.patches(), &found.patches())?;
    println!("{:.2?} cm from the truth", dle.together_cm());
    Ok(())
}
