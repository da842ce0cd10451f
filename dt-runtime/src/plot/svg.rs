//! Drawing a plot with `plotters`.
//!
//! `plotters` rounds every coordinate to a whole unit, which would make curves ragged. So a unit
//! is a tenth of a pixel here, and the document's header scales the picture back.

use std::string::String;
use std::vec::Vec;
use std::{format, io, vec};

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::DIGIT_WIDTH;
use super::pen::Point;
use super::{AREA, Plot};

const UNITS_PER_PIXEL: f64 = 10.0;
/// The height of a line of the legend, and the most curves that it names.
const LINE: f64 = 20.0;
const MOST_NAMED: usize = 12;
/// A curve with more points than this is drawn thinner, to keep its turns apart.
const CROWDED: usize = 1_500;

const TEXT: RGBColor = RGBColor(0x2b, 0x2f, 0x36);
const GRID: RGBColor = RGBColor(0xe6, 0xe8, 0xec);
const COLOURS: [RGBColor; MOST_NAMED] = [
    RGBColor(0x1b, 0x62, 0xb5),
    RGBColor(0xe0, 0x71, 0x1c),
    RGBColor(0x14, 0x96, 0x78),
    RGBColor(0xb8, 0x2e, 0x5c),
    RGBColor(0x7a, 0x57, 0xc9),
    RGBColor(0xc2, 0xa0, 0x12),
    RGBColor(0x4c, 0xb4, 0xe0),
    RGBColor(0x6b, 0x4a, 0x32),
    RGBColor(0xe8, 0x86, 0xb8),
    RGBColor(0x7d, 0xb8, 0x3a),
    RGBColor(0x14, 0x2c, 0x5c),
    RGBColor(0x8c, 0x93, 0x9c),
];
/// The corners of the events' marks, in units.
pub const SHAPES: [&[(i32, i32)]; 4] = [
    &[(0, -42), (42, 0), (0, 42), (-42, 0)],
    &[(-28, -28), (28, -28), (28, 28), (-28, 28)],
    &[(0, -44), (40, 26), (-40, 26)],
    &[(0, 44), (40, -26), (-40, -26)],
];

type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<io::Error>>;

/// What stands before a text in the legend.
enum Key {
    Curve(usize),
    Mark(usize),
    Blank,
}

/// The sizes of the parts around the axes, in pixels.
struct Borders {
    left: f64,
    right: f64,
    top: f64,
    bottom: f64,
}

pub fn draw(plot: &Plot) -> io::Result<String> {
    let ticks = [plot.axes[0].ticks(DIGIT_WIDTH), plot.axes[1].ticks(0.0)];
    let legend = legend(plot);
    let [horizontal, vertical] = ticks.each_ref().map(|ticks| widest(ticks));
    let borders = Borders {
        left: (vertical + 44.0).max(horizontal / 2.0 + 12.0),
        right: match widest(&legend) {
            0.0 => 20.0,
            texts => texts + 62.0,
        }
        .max(horizontal / 2.0 + 12.0),
        top: if plot.title.is_empty() { 16.0 } else { 42.0 },
        bottom: 52.0,
    };
    let width = borders.left + AREA[0] + borders.right;
    let height = borders.top + AREA[1] + borders.bottom;

    let mut document = String::new();
    let size = (units(width) as u32, units(height) as u32);
    let canvas = SVGBackend::with_string(&mut document, size).into_drawing_area();
    draw_chart(&canvas, plot, &ticks, &borders)
        .and_then(|()| draw_texts(&canvas, plot, &legend, &borders))
        .and_then(|()| canvas.present())
        .map_err(io::Error::other)?;
    drop(canvas);
    Ok(document.replacen(
        &format!(r#"width="{}" height="{}""#, size.0, size.1),
        &format!(
            r#"width="{width}" height="{height}" stroke-linejoin="round" stroke-linecap="round""#
        ),
        1,
    ))
}

fn units(pixels: f64) -> i32 {
    (pixels * UNITS_PER_PIXEL).round() as i32
}

/// In whole pixels.
fn widest<T>(texts: &[(T, String)]) -> f64 {
    let letters = texts.iter().map(|(_, text)| text.chars().count());
    (letters.max().unwrap_or(0) as f64 * DIGIT_WIDTH).ceil()
}

fn font(pixels: f64) -> TextStyle<'static> {
    /// `plotters` divides a font's size by this.
    const LINE_SPACING: f64 = 1.24;
    let size = pixels * UNITS_PER_PIXEL * LINE_SPACING;
    ("sans-serif", size).into_font().color(&TEXT)
}

fn colour(curve: usize) -> RGBColor {
    COLOURS[curve % COLOURS.len()]
}

fn legend(plot: &Plot) -> Vec<(Key, String)> {
    let named = plot.traces.iter().take(MOST_NAMED).enumerate();
    let mut lines: Vec<(Key, String)> = named
        .filter_map(|(curve, (name, _))| Some((Key::Curve(curve), (*name)?.into())))
        .collect();
    let drawn = plot.traces.len();
    if drawn > MOST_NAMED {
        lines.push((Key::Blank, format!("{} more", drawn - MOST_NAMED)));
    }
    if plot.states > drawn {
        lines.push((Key::Blank, format!("{} not drawn", plot.states - drawn)));
    }
    let marks = plot.marks.iter().enumerate();
    lines.extend(marks.map(|(shape, &(name, _))| (Key::Mark(shape), name.into())));
    lines
}

fn draw_chart(
    canvas: &Canvas<'_>,
    plot: &Plot,
    ticks: &[Vec<(f64, String)>; 2],
    borders: &Borders,
) -> Drawn {
    const EDGE: f64 = 10.0;
    let range = |axis: usize| {
        let places = ticks[axis].iter().map(|(place, _)| units(*place));
        (0..units(AREA[axis])).with_key_points(places.collect())
    };
    let text_at = |axis: usize, at: i32| {
        let tick = ticks[axis].iter().find(|(place, _)| units(*place) == at);
        tick.map(|(_, text)| text.clone()).unwrap_or_default()
    };
    canvas.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(canvas)
        .margin(units(EDGE))
        .margin_top(units(borders.top))
        .margin_right(units(borders.right))
        .x_label_area_size(units(borders.bottom - EDGE))
        .y_label_area_size(units(borders.left - EDGE))
        .build_cartesian_2d(range(0), range(1))?;
    chart
        .configure_mesh()
        .bold_line_style(GRID.stroke_width(10))
        .light_line_style(TRANSPARENT)
        .axis_style(TEXT.stroke_width(10))
        .set_all_tick_mark_size(units(4.0))
        .label_style(font(12.0))
        .axis_desc_style(font(14.0))
        .x_label_formatter(&|&at| text_at(0, at))
        .y_label_formatter(&|&at| text_at(1, at))
        .x_desc(&plot.axes[0].label)
        .y_desc(&plot.axes[1].label)
        .draw()?;

    let on_canvas = |point: &Point| chart.backend_coord(&(units(point[0]), units(point[1])));
    for (curve, (_, trace)) in plot.traces.iter().enumerate() {
        let points: usize = trace.strokes.iter().map(Vec::len).sum();
        let line = colour(curve).stroke_width(if points > CROWDED { 7 } else { 16 });
        let faint = colour(curve).mix(0.5).stroke_width(9);
        for (strokes, style) in [(&trace.jumps, faint), (&trace.strokes, line)] {
            for stroke in strokes {
                let path: Vec<(i32, i32)> = stroke.iter().map(on_canvas).collect();
                canvas.draw(&PathElement::new(path, style))?;
            }
        }
        if trace.strokes.is_empty() {
            canvas.draw(&Circle::new(on_canvas(&trace.start), 30, line.filled()))?;
        }
    }
    for (shape, (_, points)) in plot.marks.iter().enumerate() {
        for point in points {
            draw_mark(canvas, shape, on_canvas(point))?;
        }
    }
    Ok(())
}

fn draw_mark(canvas: &Canvas<'_>, shape: usize, (x, y): (i32, i32)) -> Drawn {
    let corners: Vec<(i32, i32)> = SHAPES[shape]
        .iter()
        .map(|(dx, dy)| (x + dx, y + dy))
        .collect();
    canvas.draw(&Polygon::new(corners, TEXT.mix(0.85)))
}

fn draw_texts(
    canvas: &Canvas<'_>,
    plot: &Plot,
    legend: &[(Key, String)],
    borders: &Borders,
) -> Drawn {
    let anchored = |pixels: f64, side: HPos| font(pixels).pos(Pos::new(side, VPos::Center));
    if !plot.title.is_empty() {
        let middle = (
            units(borders.left + AREA[0] / 2.0),
            units(borders.top / 2.0),
        );
        canvas.draw_text(&plot.title, &anchored(16.0, HPos::Center), middle)?;
    }
    let x = |pixels: f64| units(borders.left + AREA[0] + pixels);
    for (line, (key, text)) in legend.iter().enumerate() {
        let y = units(borders.top + LINE * (line as f64 + 0.5));
        match *key {
            Key::Curve(curve) => {
                let style = colour(curve).stroke_width(22);
                canvas.draw(&PathElement::new(vec![(x(16.0), y), (x(36.0), y)], style))?;
            }
            Key::Mark(shape) => draw_mark(canvas, shape, (x(26.0), y))?,
            Key::Blank => {}
        }
        canvas.draw_text(text, &anchored(13.0, HPos::Left), (x(44.0), y))?;
    }
    Ok(())
}
