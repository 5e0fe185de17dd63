//! Results as pictures: `svg` to look at, and `drawing` for programs that paint their own.

mod drawing;
mod heat;
mod layout;
mod scene;
mod svg;

pub use drawing::write as write_drawing;
pub use scene::check;
pub use svg::write as write_svg;
