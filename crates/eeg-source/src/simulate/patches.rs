//! Where the simulated patches lie.

use std::ops::Range;

use biotensor_base::random::Random;

use crate::head::DiscGrower;
use crate::{Error, Head};

const NEAR_M: Range<f64> = 0.025..0.040;
const FAR_M: f64 = 0.06;
const ATTEMPTS: usize = 20_000;

/// Two neighbouring patches and a far one, all apart, about dipoles of the half that is best seen.
pub(super) fn draw(
    head: &Head,
    (area_m2, length_m): (f64, f64),
    random: &mut Random,
) -> Result<Vec<Vec<usize>>, Error> {
    let mesh = head.mesh();
    let norms: Vec<f64> = head.lead_field().col_iter().map(|map| map.norm_l2()).collect();
    let mut visible: Vec<usize> = (0..norms.len()).collect();
    visible.sort_by(|&a, &b| norms[b].total_cmp(&norms[a]));
    visible.truncate(norms.len().div_ceil(2));
    visible.sort_unstable();

    let mut grower = DiscGrower::new(mesh);
    let mut grow = |centre| {
        let spine = spine(&mut grower, centre, length_m);
        let mut patch = grower.around(&spine, area_m2).to_vec();
        patch.sort_unstable();
        patch
    };
    for _ in 0..ATTEMPTS {
        let [first, near, far] = [(); 3].map(|()| random.pick(&visible));
        let gap = mesh.distance_m(far, first).min(mesh.distance_m(far, near));
        if NEAR_M.contains(&mesh.distance_m(first, near)) && gap > FAR_M {
            let patches = [first, near, far].map(&mut grow);
            let mut all = patches.concat();
            all.sort_unstable();
            if all.is_sorted_by(|a, b| a < b) {
                return Ok(patches.into());
            }
        }
    }
    let reason =
        "there is no room for three patches 6 cm apart: use a whole cortex, or smaller patches";
    Err(Error::NotApplicable(reason.into()))
}

/// A line of about this length along the cortex, with the centre in its middle.
fn spine(grower: &mut DiscGrower, centre: usize, length_m: f64) -> Vec<usize> {
    let disc = grower.within(centre, length_m / 2.0).to_vec();
    let end = disc[disc.len() - 1];
    // Of all that disc, the dipole furthest from one on its rim lies opposite.
    let from_end = grower.within(end, length_m);
    let opposite = from_end.iter().copied().rfind(|dipole| disc.contains(dipole)).unwrap_or(centre);
    grower.within(centre, length_m / 2.0);
    [grower.way_back(end), grower.way_back(opposite)].concat()
}
