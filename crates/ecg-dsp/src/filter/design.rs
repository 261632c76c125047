//! Analogue prototypes, moved to their band and made digital by the bilinear transform.

use std::f64::consts::PI;

use biotensor_base::range::within;
use num_complex::Complex64;

use super::cascade::response;
use super::pairing::into_sections;
use super::{Filter, Section};
use crate::Error;
use crate::error::checked_rate;

const MAX_ORDER: f64 = 32.0;
/// Nearer than this share of the rate to either end of the spectrum, poles round onto the circle.
const EDGE_CLEARANCE: f64 = 1e-6;

/// The frequencies that a filter keeps, by their edges in hertz.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Band {
    /// Those below the edge.
    Low(f64),
    /// Those above the edge.
    High(f64),
    /// Those between the edges. The filter has twice the stated order.
    Pass(f64, f64),
}

impl Filter {
    /// A Butterworth filter: as flat as can be, and 3 dB down at the band's edges.
    ///
    /// Its prototype of order `n` has `|H(ω)|² = 1 / (1 + ω²ⁿ)`.
    ///
    /// # Errors
    /// If the order is not from 1 to 32, or the edges do not fit the rate.
    #[doc(alias = "butter")]
    pub fn butterworth(order: usize, band: Band, rate_hz: f64) -> Result<Self, Error> {
        let poles = pole_angles(order)?.map(|angle| -Complex64::cis(angle)).collect();
        digital(Vec::new(), poles, band, rate_hz)
    }

    /// A Chebyshev filter of type II: flat in the band, and at least `attenuation_db` down outside.
    ///
    /// As in SciPy and MATLAB, the edges are where the *stop* bands begin, so the flat part is
    /// narrower than `band`. Its prototype has `|H(ω)|² = 1 / (1 + (10^(dB/10) − 1) / Tₙ(1/ω)²)`, for
    /// Chebyshev's polynomial `Tₙ`.
    ///
    /// # Errors
    /// As [`butterworth`](Self::butterworth), or if the attenuation is not from 1 to 200 dB.
    #[doc(alias = "cheby2")]
    pub fn chebyshev2(
        order: usize,
        attenuation_db: f64,
        band: Band,
        rate_hz: f64,
    ) -> Result<Self, Error> {
        within("the attenuation in dB", attenuation_db, 1.0..=200.0)?;
        let angles = pole_angles(order)?;
        let spread = (10f64.powf(attenuation_db / 10.0) - 1.0).sqrt().asinh() / order as f64;
        let zeros = angles.clone().filter(|&angle| angle != 0.0);
        let zeros = zeros.map(|angle| Complex64::I / angle.sin()).collect();
        let pole =
            |angle: f64| Complex64::new(-spread.sinh() * angle.cos(), spread.cosh() * angle.sin());
        digital(zeros, angles.map(|angle| pole(angle).inv()).collect(), band, rate_hz)
    }

    /// A notch for mains hum, 3 dB down over a width of `width_hz`. It rings after each QRS complex,
    /// as a [`Conditioner`](crate::Conditioner) does not.
    ///
    /// # Errors
    /// If the notch does not lie between zero and half the rate.
    #[doc(alias("iirnotch", "powerline"))]
    pub fn notch(frequency_hz: f64, width_hz: f64, rate_hz: f64) -> Result<Self, Error> {
        check_edges(&[frequency_hz - width_hz / 2.0, frequency_hz + width_hz / 2.0], rate_hz)?;
        let gain = 1.0 / (1.0 + (PI * width_hz / rate_hz).tan());
        let middle = -2.0 * gain * (2.0 * PI * frequency_hz / rate_hz).cos();
        let section = Section { b: [gain, middle, gain], a: [1.0, middle, 2.0 * gain - 1.0] };
        Ok(Self::of(vec![section], rate_hz))
    }
}

fn pole_angles(order: usize) -> Result<impl Iterator<Item = f64> + Clone, Error> {
    let n = within("the filter's order", order as f64, 1.0..=MAX_ORDER)?;
    Ok((0..order).map(move |k| PI * (2.0 * k as f64 + 1.0 - n) / (2.0 * n)))
}

fn check_edges(edges_hz: &[f64], rate_hz: f64) -> Result<(), Error> {
    let clearance = EDGE_CLEARANCE * checked_rate(rate_hz)?;
    let nyquist_hz = rate_hz / 2.0;
    let bounded = [&[0.0], edges_hz, &[nyquist_hz]].concat();
    if bounded.windows(2).all(|pair| pair[1] - pair[0] >= clearance) {
        Ok(())
    } else {
        Err(Error::FilterEdges { edges_hz: edges_hz.to_vec(), nyquist_hz })
    }
}

/// The digital filter of a low-pass prototype whose edge is at 1 rad/s and whose gain at 0 is 1.
fn digital(
    zeros: Vec<Complex64>,
    poles: Vec<Complex64>,
    band: Band,
    rate_hz: f64,
) -> Result<Filter, Error> {
    match band {
        Band::Low(edge) | Band::High(edge) => check_edges(&[edge], rate_hz)?,
        Band::Pass(low, high) => check_edges(&[low, high], rate_hz)?,
    }
    let warp = |hz: f64| (PI * hz / rate_hz).tan();
    let moved = |root: &Complex64| match band {
        Band::Low(edge) => vec![root * warp(edge)],
        Band::High(edge) => vec![warp(edge) / root],
        Band::Pass(low, high) => {
            let middle = root * (warp(high) - warp(low)) / 2.0;
            let offset = (middle * middle - warp(low) * warp(high)).sqrt();
            vec![middle + offset, middle - offset]
        }
    };
    let bilinear = |s: Complex64| (1.0 + s) / (1.0 - s);
    // Where the prototype's zeros at infinity land, and where its frequency zero does.
    let (far_zeros, centre_hz): (&[f64], f64) = match band {
        Band::Low(_) => (&[-1.0], 0.0),
        Band::High(_) => (&[1.0], rate_hz / 2.0),
        Band::Pass(low, high) => {
            (&[1.0, -1.0], (warp(low) * warp(high)).sqrt().atan() * rate_hz / PI)
        }
    };
    let far_zeros = far_zeros.repeat(poles.len() - zeros.len()).into_iter().map(Complex64::from);
    let zeros = zeros.iter().flat_map(moved).map(bilinear).chain(far_zeros).collect();
    let poles = poles.iter().flat_map(moved).map(bilinear).collect();

    let mut sections = into_sections(zeros, poles);
    let gain = response(&sections, centre_hz / rate_hz).re;
    sections[0].b = sections[0].b.map(|b| b / gain);
    Ok(Filter::of(sections, rate_hz))
}
