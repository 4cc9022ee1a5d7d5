//! Holds the numerical methods to closed forms, and to the `statrs` crate.

mod minimise;
mod ranks;
mod root;
mod special;

#[track_caller]
fn assert_near(got: f64, want: f64, tolerance: f64) {
    assert!((got - want).abs() <= tolerance, "{got:e} is not {want:e}");
}

#[track_caller]
fn assert_relative(got: f64, want: f64, tolerance: f64) {
    assert_near(got, want, tolerance * want.abs());
}
