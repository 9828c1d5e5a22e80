//! Cylindrical and spherical coordinates, with angles in degrees.

use meshstore::{Result, Transform};

pub(crate) type Point = [f64; 3];

pub(crate) fn from_cylindrical([radius, azimuth, z]: Point) -> Result<Point> {
    Ok(Transform::rotation([0.0; 3], [0.0, 0.0, 1.0], azimuth)?.apply([radius, 0.0, z]))
}

/// The elevation is the angle above the x-y plane.
pub(crate) fn from_spherical([radius, azimuth, elevation]: Point) -> Result<Point> {
    let [across, z, _] = from_cylindrical([radius, elevation, 0.0])?;
    from_cylindrical([across, azimuth, z])
}
