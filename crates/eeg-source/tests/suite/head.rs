//! The sphere against known potentials, and the checks on a head.

use std::f64::consts::PI;
use std::io::Write;
use std::path::Path;

use biosignal_io::npy;
use eeg_source::faer::Mat;
use eeg_source::{Dle, Error, Head, Mesh, Sphere};

#[test]
fn a_central_dipole_in_a_uniform_sphere_has_the_textbook_potential() {
    let sphere = Sphere::new()
        .conductivities_s_per_m([0.3; 3])
        .electrodes([[0.0, 0.0, 1.0], [0.8, 0.0, 0.6]]);
    let field = sphere.lead_field(&[[0.0; 3]], &[[0.0, 0.0, 1.0]]).unwrap();
    let peak = 3.0 / (4.0 * PI * 0.3 * 0.092f64.powi(2));
    assert!(
        (field[(0, 0)] / peak - 1.0).abs() < 1e-12 && (field[(1, 0)] / peak - 0.6).abs() < 1e-12
    );
}

#[test]
fn three_layers_give_the_reference_series() {
    let folder =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/head/sphere-reference");
    if !folder.is_dir() {
        // Not `eprintln!`, which the test harness would hide.
        return writeln!(std::io::stderr(), "skipped: no reference head in ../shared/data")
            .unwrap();
    }
    let read =
        |name: &str| npy::read(folder.join(name).with_extension("npy")).unwrap().into_values();
    let triples = |name| read(name).as_chunks::<3>().0.to_vec();
    let sphere = Sphere::new()
        .radii_m(triples("radii")[0])
        .conductivities_s_per_m(triples("conductivities")[0])
        .electrodes(triples("electrodes"));
    let (field, values) = (
        sphere.lead_field(&triples("positions"), &triples("moments")).unwrap(),
        read("lead-field-series"),
    );
    let expected = Mat::from_fn(20, 50, |i, j| values[50 * i + j]);
    assert!((field - &expected).norm_l2() < 1e-9 * expected.norm_l2());
}

#[test]
fn the_generated_cortex_is_two_closed_surfaces_that_face_outwards() {
    let mesh = Mesh::folded_cortex(2000).unwrap();
    assert_eq!(mesh.triangles().len(), 2 * mesh.vertices_m().len() - 8);
    // By the divergence theorem, this is the volume inside.
    let flux = mesh
        .vertices_m()
        .iter()
        .zip(mesh.normals())
        .zip(mesh.areas_m2())
        .map(|((at, normal), area)| at[2] * normal[2] * area);
    assert!((5e-4..1.2e-3).contains(&flux.sum::<f64>()));
}

fn square(side: f64, last: usize) -> Result<Mesh, Error> {
    Mesh::new(
        vec![[0.0; 3], [side, 0.0, 0.0], [side, side, 0.0], [0.0, side, 0.0]],
        vec![[0, 1, 2], [0, 2, last]],
    )
}

#[test]
fn a_head_that_cannot_be_right_is_refused() {
    assert!(matches!(square(0.1, 4), Err(Error::NoSuchVertex { index: 1, vertex: 4, .. })));
    assert_eq!(square(100.0, 3), Err(Error::NotMetres(100.0)));
    assert!(matches!(square(f64::NAN, 3), Err(Error::NotFinite { .. })));
    let head = |field: Mat<f64>| Head::new(field.as_ref(), square(0.1, 3).unwrap());
    assert_eq!(head(Mat::identity(6, 5)), Err(Error::DipoleCount { dipoles: 5, vertices: 4 }));
    assert!(matches!(head(Mat::ones(6, 4)), Err(Error::NoContrast(_))));
}

#[test]
fn the_error_is_the_mean_of_two_mean_distances() {
    let dle = Dle::new(&square(0.02, 3).unwrap(), &[&[0], &[2]], &[&[2], &[0, 1]]).unwrap();
    assert_eq!((dle.partners(), dle.by_patch_cm()), (&[Some(1), Some(0)][..], Some(0.25)));
    assert!((dle.together_cm().unwrap() - 1.0 / 3.0).abs() < 1e-12);
}
