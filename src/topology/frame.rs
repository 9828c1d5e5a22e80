//! Coordinate frames given by three points.

use super::{
    Transform,
    vector::{cross, norm, sub},
};
use crate::error::{Result, ensure};

impl Transform {
    /// The map from the coordinates of a right-handed frame to those that its three points are given in.
    ///
    /// ```
    /// let frame = meshstore::Transform::frame([5.0, 0.0, 0.0], [5.0, 9.0, 0.0], [0.0, 1.0, 0.0])?;
    /// assert_eq!(frame.apply([1.0, 2.0, 3.0]), [3.0, 1.0, 3.0]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// The points lie on one line, or a number is not finite.
    pub fn frame(origin: [f64; 3], on_x_axis: [f64; 3], in_xy_plane: [f64; 3]) -> Result<Self> {
        let unit = |vector: [f64; 3]| vector.map(|x| x / norm(vector));
        let x = unit(sub(on_x_axis, origin));
        let normal = cross(x, unit(sub(in_xy_plane, origin)));
        ensure!(norm(normal) > 1e-12, Invalid, "the three points of a frame lie on one line");
        let z = unit(normal);
        let y = cross(z, x);
        let row = |i: usize| [x[i], y[i], z[i], origin[i]];
        Self::from_matrix([row(0), row(1), row(2), [0.0, 0.0, 0.0, 1.0]])
    }
}
