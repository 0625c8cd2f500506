//! A preview as SVG: the accuracy at each threshold, or else the pairs and the dropped records.

use anyhow::Result;
use plotters::prelude::*;
use simjoin_core::{Cutoff, Preview};

/// Paul Tol's colours, which stay apart for colour-blind readers.
const COLOURS: [RGBColor; 3] =
    [RGBColor(0, 119, 187), RGBColor(238, 119, 51), RGBColor(0, 153, 136)];

const FONT: &str = "sans-serif";

type Curve = (&'static str, fn(&Cutoff) -> Option<f64>);

const ACCURACY: &[Curve] = &[
    ("precision", |it| Some(it.accuracy?.precision)),
    ("recall", |it| Some(it.accuracy?.recall)),
    ("F1", |it| Some(it.accuracy?.f1)),
];

/// In powers of ten.
const COUNTS: &[Curve] = &[
    ("pairs", |it| (it.pairs > 0).then(|| (it.pairs as f64).log10())),
    ("dropped by dedup", |it| (it.dropped > 0).then(|| (it.dropped as f64).log10())),
];

pub(super) fn svg(preview: &Preview) -> Result<String> {
    let (mut svg, best, lowest) = (String::new(), preview.best(), preview.cutoffs.last());
    let curves = if best.is_some() { ACCURACY } else { COUNTS };
    let top = lowest.and_then(curves[0].1).unwrap_or(0.0).ceil().max(1.0);
    let title = match best {
        Some(best) => format!("The best F1 is at {:.2}", best.threshold),
        None => format!(
            "What each threshold gives{}",
            if preview.is_exact { "" } else { ", estimated" }
        ),
    };
    let area = SVGBackend::with_string(&mut svg, (640, 420)).into_drawing_area();
    area.fill(&WHITE)?;
    // A caption or a legend would measure its text, for which a build may have no font.
    area.draw(&Text::new(title, (86, 12), (FONT, 20)))?;
    let mut builder = ChartBuilder::on(&area);
    builder.margin(16).margin_top(64).x_label_area_size(40).y_label_area_size(70);
    let mut chart = builder
        .build_cartesian_2d(lowest.map_or(0.0, |it| it.threshold) - 0.02..1.02, 0.0..1.02 * top)?;
    let label =
        |y: &f64| if best.is_some() { format!("{y:.1}") } else { format!("{:.0}", 10f64.powf(*y)) };
    let labels = if best.is_some() { 11 } else { top as usize + 1 };
    chart
        .configure_mesh()
        .max_light_lines(0)
        .x_desc("Threshold")
        .y_labels(labels)
        .y_label_formatter(&label)
        .draw()?;
    for ((&(name, value), colour), x) in curves.iter().zip(COLOURS).zip((86..).step_by(120)) {
        let points = preview.cutoffs.iter().filter_map(|it| Some((it.threshold, value(it)?)));
        let style = colour.filled().stroke_width(2);
        chart.draw_series(LineSeries::new(points, style).point_size(2))?;
        area.draw(&PathElement::new([(x, 48), (x + 18, 48)], style))?;
        area.draw(&Text::new(name, (x + 24, 42), (FONT, 15)))?;
    }
    let peak = best.and_then(|it| Some((it.threshold, it.accuracy?.f1)));
    chart.draw_series(peak.map(|point| Circle::new(point, 7, BLACK.stroke_width(2))))?;
    area.present()?;
    drop((chart, area));
    Ok(svg)
}
