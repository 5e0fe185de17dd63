//! The `svg` format: the trees of a small instance, or the heat map of a large one.

mod caption;
mod fullness;
mod marks;
mod pen;
mod wires;

use steinerpack_model::{Instance, Outcome};

use self::pen::{Frame, INK, MUTED, PAPER, escape};
use super::scene::{Marks, Scene};
use crate::FormatError;
use crate::explain::explain;

/// With more nets or edges than this, single trees cannot be told apart.
const MOST_NETS: usize = 300;
const MOST_WIRES: usize = 50_000;
/// The most layers that each get a small view of their own, and how many go in one column.
const MOST_INSETS: u32 = 8;
const INSETS_PER_COLUMN: u32 = 4;

const MARGIN: f32 = 24.0;
const HEADER: f32 = 76.0;
const GAP: f32 = 16.0;
const NARROWEST: f32 = 520.0;
const NARROWEST_DESIGN: f32 = 680.0;

/// The attributes hold the light colours, so that a program that ignores styles still has them.
const DARK: &str = "@media (prefers-color-scheme:dark){.paper{fill:#11151c}.casing{stroke:#11151c}\
.ink{fill:#e7ebf1}.muted{fill:#98a3b3}.rule{stroke:#2a3240}.block{fill:#566275}}";

/// The part of a picture that shows the instance.
struct Plot {
    whole: String,
    /// Each layer by itself, at the size of the whole.
    layers: Vec<String>,
}

pub fn write(instance: &Instance, outcome: &Outcome) -> Result<Vec<u8>, FormatError> {
    let scene = Scene::new(instance, outcome)?;
    let explanation = explain(instance, outcome);
    let marks = explanation.bottleneck.map(|found| Marks::new(instance, found));
    let frame = Frame::new(&scene);
    let small = instance.nets().len() <= MOST_NETS && scene.wires() <= MOST_WIRES;
    let mut plot = if small { wires::plot(&frame) } else { fullness::plot(&frame) };
    plot.whole.extend(marks.as_ref().map(|marks| marks::draw(&frame, marks)));
    let (insets, plot_width) = insets(&frame, &plot.layers);

    let width =
        plot_width.max(if instance.design().is_some() { NARROWEST_DESIGN } else { NARROWEST });
    let mut footer = caption::Footer::new(width);
    if small {
        footer.nets(instance.nets());
    } else {
        footer.scale(instance.capacitated());
    }
    explanation.design.iter().for_each(|design| footer.layers(design));
    if let Some(sentence) = marks.map(|marks| marks.sentence).or(outcome.summary.message.clone()) {
        footer.sentence(&sentence);
    }

    let name = escape(instance.name.as_deref().unwrap_or("Routing"), (width / 11.0) as usize);
    let figures = caption::figures(&scene, &outcome.summary);
    let (left, below) = (MARGIN + (width - plot_width) / 2.0, HEADER + frame.size[1] + GAP);
    let (width, height) = ((width + 2.0 * MARGIN).ceil(), (below + footer.height + GAP).ceil());
    let svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" role="img" font-family="system-ui, -apple-system, 'Segoe UI', Helvetica, Arial, sans-serif" font-size="13">
<title>{name}: {figures}</title>
<style>{DARK}</style>
<rect {PAPER} width="{width}" height="{height}" rx="12"/>
<text {INK} x="{MARGIN}" y="38" font-size="19" font-weight="600">{name}</text>
<text {MUTED} x="{MARGIN}" y="60">{figures}</text>
<g transform="translate({left:.0} {HEADER})">
{}{insets}</g>
<g transform="translate({MARGIN} {below:.0})">
{}</g>
</svg>
"#,
        plot.whole, footer.markup
    );
    Ok(svg.into_bytes())
}

/// Small views of the layers to the right of the whole, and the width of all together.
fn insets(frame: &Frame<'_>, layers: &[String]) -> (String, f32) {
    const LABEL: f32 = 20.0;
    let [width, height] = frame.size;
    let count = layers.len() as u32;
    let columns = count.div_ceil(INSETS_PER_COLUMN);
    let rows = count.div_ceil(columns.max(1));
    let pitch = height / rows.max(1) as f32;
    let scale = (pitch - LABEL) / height;
    if !(2..=MOST_INSETS).contains(&count) || scale < 0.1 {
        return (String::new(), width);
    }
    let step = (width * scale).max(44.0) + GAP;
    let views = (0..).zip(layers).map(|(layer, view): (u32, _)| {
        let (x, y) = (width + GAP + (layer / rows) as f32 * step, (layer % rows) as f32 * pitch);
        let name = match frame.scene.instance.design() {
            Some(design) => escape(&design.layers[layer as usize].name, 12),
            None => format!("layer {layer}"),
        };
        format!(
            "<g transform=\"translate({x:.1} {y:.1})\"><text {MUTED} y=\"14\" font-size=\"12\">\
             {name}</text><g transform=\"translate(0 {LABEL}) scale({scale:.3})\">\n\
             {view}</g></g>\n"
        )
    });
    (views.collect(), width + columns as f32 * step)
}
