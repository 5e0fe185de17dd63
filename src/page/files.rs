//! What is built into the binary, by the path at which it is served.

/// Pairs each name, below a path, with the bytes of that file in a folder.
macro_rules! files {
    ($path:literal from $folder:literal: $($name:literal),+ $(,)?) => {
        &[$((concat!($path, $name), include_bytes!(concat!($folder, $name)))),+]
    };
}

type Files = &'static [(&'static str, &'static [u8])];

pub const PAGES: Files =
    &[("/", include_bytes!("index.html")), ("/docs", include_bytes!("docs.html"))];

pub const ASSETS: Files = files!("/assets/" from "assets/":
    "app/actions.js",
    "app/api.js",
    "app/app.css",
    "app/chart.js",
    "app/design-form.js",
    "app/drawing-feed.js",
    "app/drop.js",
    "app/events.js",
    "app/examples.js",
    "app/figures.js",
    "app/form.js",
    "app/job-list.js",
    "app/job-view.js",
    "app/job.css",
    "app/layer-table.js",
    "app/main.js",
    "app/token.js",
    "app/upload.js",
    "base.css",
    "docs/docs.css",
    "docs/main.js",
    "docs/operation.js",
    "docs/schema.js",
    "dom.js",
    "icon.svg",
    "memory.js",
    "theme.js",
    "viewer/camera.js",
    "viewer/gestures.js",
    "viewer/heat.js",
    "viewer/lists.js",
    "viewer/marks.js",
    "viewer/palette.js",
    "viewer/pen.js",
    "viewer/picking.js",
    "viewer/scene.js",
    "viewer/viewer.js",
    "viewer/wires.js",
    "wording.js",
);

pub const EXAMPLES: Files = files!("/assets/examples/" from "../../examples/":
    "bottleneck.json",
    "chip.json.gz",
    "design/cells.lef",
    "design/demo.def",
    "design/tech.lef",
    "graph.json",
    "switchbox.json",
    "vias.json",
);
