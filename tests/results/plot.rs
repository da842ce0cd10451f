//! Plots, read back from their SVG and compared with closed forms.

use dt_ode::prelude::*;
use dt_ode::{DoubleDouble, Plot};
use roxmltree::{Document, Node};

use crate::systems::{Ball, Decays, Spring, spring};

/// The first two curves' colours.
const COLOURS: [&str; 2] = ["#1B62B5", "#E0711C"];

/// What a reader sees, in the units of the axes.
struct Picture {
    texts: Vec<String>,
    /// The values that a pixel spans along each axis.
    pixel: [f64; 2],
    curves: [Vec<Vec<[f64; 2]>>; 2],
    jumps: [Vec<Vec<[f64; 2]>>; 2],
    /// The centres of the events' marks.
    marks: Vec<[f64; 2]>,
    dots: usize,
    bytes: usize,
}

fn number(node: Node<'_, '_>, attribute: &str) -> f64 {
    node.attribute(attribute).unwrap().parse().unwrap()
}

fn points(node: Node<'_, '_>) -> Vec<[f64; 2]> {
    let pairs = node.attribute("points").unwrap().split_whitespace();
    let pairs = pairs.map(|pair| pair.split_once(',').unwrap());
    pairs
        .map(|(x, y)| [x, y].map(|text| text.parse().unwrap()))
        .collect()
}

/// Reads a plot, and leaves it in `target/tmp` to be looked at.
fn read(name: &str, plot: &Plot) -> Picture {
    let path = format!("{}/{name}.svg", env!("CARGO_TARGET_TMPDIR"));
    plot.save(&path).unwrap();
    let svg = std::fs::read_to_string(path).unwrap();
    assert_eq!(svg, plot.to_string());
    let document = Document::parse(&svg).unwrap();
    let all = |tag: &'static str| {
        document
            .descendants()
            .filter(move |node| node.has_tag_name(tag))
    };
    let text = |node: Node<'_, '_>| node.text().unwrap_or("").trim().to_owned();

    let [across, up] = [("middle", "x"), ("end", "y")].map(|(anchor, coordinate)| {
        let ticks: Vec<(f64, f64)> = all("text")
            .filter(|node| node.attribute("text-anchor") == Some(anchor))
            .filter_map(|node| Some((number(node, coordinate), text(node).parse().ok()?)))
            .collect();
        assert!((2..=13).contains(&ticks.len()), "{name}: {ticks:?}");
        (ticks[0], ticks[ticks.len() - 1])
    });
    let slope = |((from, low), (to, high)): ((f64, f64), (f64, f64))| {
        high / (to - from) - low / (to - from)
    };
    let value = |[x, y]: [f64; 2]| {
        [(across, x), (up, y)].map(|(axis, at)| axis.0.1 + (at - axis.0.0) * slope(axis))
    };
    let right_edge = all("line")
        .map(|line| number(line, "x2"))
        .fold(0.0, f64::max);
    let is_inside = |points: &Vec<[f64; 2]>| points[0][0] < right_edge + 100.0;
    let strokes = |opacity: &str| {
        COLOURS.map(|colour| {
            all("polyline")
                .filter(|node| node.attribute("stroke") == Some(colour))
                .filter(|node| node.attribute("opacity") == Some(opacity))
                .map(points)
                .filter(is_inside)
                .map(|stroke| stroke.into_iter().map(value).collect())
                .collect()
        })
    };
    let centre = |corners: Vec<[f64; 2]>| {
        [0, 1].map(|axis| {
            corners.iter().map(|corner| corner[axis]).sum::<f64>() / corners.len() as f64
        })
    };
    Picture {
        texts: all("text").map(text).collect(),
        pixel: [across, up].map(|axis| 10.0 * slope(axis).abs()),
        curves: strokes("1"),
        jumps: strokes("0.5"),
        marks: all("polygon")
            .map(points)
            .filter(is_inside)
            .map(centre)
            .map(value)
            .collect(),
        dots: all("circle").count(),
        bytes: svg.len(),
    }
}

impl Picture {
    fn says(&self, text: &str) -> bool {
        self.texts.iter().any(|found| found == text)
    }

    fn is_near(&self, found: [f64; 2], expected: [f64; 2]) -> bool {
        (0..2).all(|axis| (found[axis] - expected[axis]).abs() <= self.pixel[axis] / 2.0)
    }

    /// The curve is one stroke over the span, and its corners and the middles of its segments
    /// are within half a pixel of the graph.
    fn assert_follows(&self, curve: usize, span: [f64; 2], graph: impl Fn(f64) -> f64) {
        let [stroke] = &self.curves[curve][..] else {
            panic!("{} strokes", self.curves[curve].len());
        };
        assert!(self.is_near(stroke[0], [span[0], graph(span[0])]));
        assert!(self.is_near(stroke[stroke.len() - 1], [span[1], graph(span[1])]));
        let middles = stroke
            .windows(2)
            .map(|ends| [0, 1].map(|axis| ends[0][axis].midpoint(ends[1][axis])));
        for point in middles.chain(stroke.iter().copied()) {
            let mut times =
                (-20..=20).map(|shift| point[0] + f64::from(shift) * self.pixel[0] / 50.0);
            assert!(
                times.any(|time| self.is_near(point, [time, graph(time)])),
                "{point:?}"
            );
        }
    }
}

#[test]
fn curves_follow_the_solution_between_its_steps() {
    let plot = spring(1.0, 1.0, 0.0).solve(20.0).unwrap().plot().unwrap();
    let picture = read("spring", &plot);
    picture.assert_follows(0, [0.0, 20.0], f64::cos);
    picture.assert_follows(1, [0.0, 20.0], |t| -t.sin());
    assert!(
        ["t", "x, x'", "x", "x'"]
            .iter()
            .all(|text| picture.says(text))
    );
    assert!(picture.jumps.iter().all(Vec::is_empty) && picture.marks.is_empty());
}

#[test]
fn states_are_chosen_by_name_and_time_may_run_backward() {
    let solution = spring(1.0, 1.0, 0.0).solve(-7.0).unwrap();
    let picture = read("backward", &solution.plot_states(&["x'"]).unwrap());
    picture.assert_follows(0, [0.0, -7.0], |t| -t.sin());
    assert!(picture.curves[1].is_empty() && !picture.says("x"));
}

#[test]
fn a_phase_portrait_of_a_spring_is_an_ellipse() {
    let system = Spring {
        rate: DoubleDouble::from(2.0),
        ..Spring::default()
    };
    let solution = system.solve(3.2.into()).unwrap();
    let picture = read("ellipse", &solution.plot_phase("x", "x'").unwrap());
    let stroke = &picture.curves[0][0];
    assert!(stroke.len() > 50 && picture.says("x") && picture.says("x'"));
    for [x, speed] in stroke {
        assert!((x.hypot(speed / 2.0) - 1.0).abs() < picture.pixel[0] / 2.0);
    }
}

#[test]
fn resets_are_jumps_and_events_are_marked() {
    let solution = Ball::default().solve(2.5).unwrap();
    let picture = read("ball", &solution.plot().unwrap());
    assert!(picture.says("floor") && picture.jumps[0].is_empty());
    assert_eq!((picture.jumps[1].len(), picture.marks.len()), (3, 6));
    for (jump, [time, speed]) in picture.jumps[1]
        .iter()
        .zip([[1.0, 2.0], [2.0, 1.0], [2.5, 0.5]])
    {
        assert!(
            picture.is_near(jump[0], [time, -speed])
                && picture.is_near(jump[1], [time, speed / 2.0])
        );
        for marked in [[time, 0.0], [time, -speed]] {
            assert!(
                picture
                    .marks
                    .iter()
                    .any(|&mark| picture.is_near(mark, marked))
            );
        }
    }
    let portrait = read("ball_phase", &solution.plot_phase("y", "y'").unwrap());
    assert_eq!((portrait.curves[0].len(), portrait.marks.len()), (3, 3));
}

#[test]
fn values_and_times_of_any_size_get_true_axes() {
    let cases = [
        (1e-290, 1.0, 0.0),
        (1e300, 1.0, 0.0),
        (1.0, 1e100, 0.0),
        (1.0, 1e-100, 0.0),
        (1.0, 1.0, 1e12),
    ];
    for (index, (size, rate, start)) in cases.into_iter().enumerate() {
        let end = start + 7.0 / rate;
        let solution = spring(size, rate, start).solve(end).unwrap();
        let picture = read(
            &format!("size_{index}"),
            &solution.plot_states(&["x"]).unwrap(),
        );
        picture.assert_follows(0, [start, end], |t| size * (rate * (t - start)).cos());
    }
}

#[test]
fn a_constant_is_a_level_line() {
    for (index, size) in [0.0, -3.0, 1e-300, 1e300].into_iter().enumerate() {
        let solution = spring(size, 0.0, 0.0).solve(5.0).unwrap();
        let picture = read(
            &format!("constant_{index}"),
            &solution.plot_states(&["x"]).unwrap(),
        );
        picture.assert_follows(0, [0.0, 5.0], |_| size);
    }
}

#[test]
fn a_solution_without_steps_is_a_dot() {
    for (index, size) in [1.0, 5e-324, f64::MAX, f64::MIN].into_iter().enumerate() {
        let solution = spring(size, 1.0, size).solve(size).unwrap();
        assert_eq!(
            read(&format!("dot_{index}"), &solution.plot().unwrap()).dots,
            2
        );
        assert_eq!(
            read("dot_phase", &solution.plot_phase("x", "x'").unwrap()).dots,
            1
        );
    }
}

#[test]
fn a_long_solution_fills_its_band_in_a_small_file() {
    let solution = spring(1.0, 1.0, 0.0).solve(10_000.0).unwrap();
    let picture = read("long", &solution.plot_states(&["x"]).unwrap());
    assert!(picture.bytes < 1_000_000, "{}", picture.bytes);
    let corners = picture.curves[0].concat();
    for part in 0..100 {
        let within = || corners.iter().filter(|[t, _]| (t / 100.0) as i32 == part);
        assert!(within().any(|[_, x]| *x > 0.99) && within().any(|[_, x]| *x < -0.99));
    }
    let portrait = read("long_phase", &solution.plot_phase("x", "x'").unwrap());
    assert!(portrait.bytes < 100_000, "{}", portrait.bytes);
}

#[test]
fn thousands_of_events_fit_in_a_small_file() {
    let ball = Ball {
        bounce: 0.9999,
        height: 1.0,
    };
    let picture = read(
        "many_events",
        &ball.solve(10_000.0).unwrap().plot().unwrap(),
    );
    assert!(
        picture.bytes < 1_200_000 && picture.marks.len() > 200,
        "{}",
        picture.bytes
    );
}

#[test]
fn a_large_system_says_what_it_leaves_out() {
    let picture = read(
        "many_states",
        &Decays::default().solve(3.0).unwrap().plot().unwrap(),
    );
    assert!(
        ["s", "u[11]", "88 more", "20 not drawn"]
            .iter()
            .all(|text| picture.says(text))
    );
}

#[test]
fn a_title_is_escaped() {
    let plot = Ball::default().solve(1.0).unwrap().plot().unwrap();
    let picture = read("title", &plot.title("<b>θ</b> & \"y'\"\0</svg>"));
    assert!(picture.says("<b>θ</b> & \"y'\" </svg>"));
}

#[test]
fn what_cannot_be_plotted_is_an_error() {
    let solution = Ball::default().solve(1.0).unwrap();
    let unknown = "there is no state `v` to plot; the states are y, y'";
    assert_eq!(
        solution.plot_states(&["y", "v"]).unwrap_err().to_string(),
        unknown
    );
    assert_eq!(
        solution.plot_phase("v", "y").unwrap_err().to_string(),
        unknown
    );
    assert!(
        solution
            .plot_states(&[])
            .unwrap_err()
            .to_string()
            .contains("at least one")
    );
    let unstarted = spring(f64::NAN, 1.0, 0.0)
        .solve(1.0)
        .unwrap_err()
        .into_partial();
    assert!(
        unstarted
            .plot()
            .unwrap_err()
            .to_string()
            .contains("not finite")
    );
}
