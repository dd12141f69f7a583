//! Cactus and scatter plots as SVG. Each mark of a scatter plot has its file's name as a tooltip.

use std::fmt::{self, Write};

use super::Standings;
use super::report::Escaped;

/// Colours that stay distinct under colour blindness (Okabe and Ito, 2008).
const COLOURS: [&str; 6] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9",
];
const GREY: &str = "#777";
/// The shortest time on an axis, in seconds.
const FLOOR: f64 = 1e-3;
/// The margins around the plotting area, and its height.
const LEFT: f64 = 64.0;
const TOP: f64 = 14.0;
const HEIGHT: f64 = 300.0;

/// Maps values to a fraction of an axis.
enum Scale {
    /// From `FLOOR` to this many seconds, logarithmically.
    Time(f64),
    Count(usize),
}

impl Scale {
    fn place(&self, value: f64) -> f64 {
        match *self {
            Scale::Time(most) => {
                ((value / FLOOR).ln() / (most / FLOOR).max(10.0).ln()).clamp(0.0, 1.0)
            }
            Scale::Count(most) => value / most.max(1) as f64,
        }
    }

    fn ticks(&self) -> Vec<f64> {
        match *self {
            Scale::Time(most) => (-3..10)
                .map(|power| 10f64.powi(power))
                .filter(|&tick| tick <= most)
                .collect(),
            Scale::Count(most) => {
                let steps =
                    (0..10).flat_map(|power| [1, 2, 5].map(|digit| digit * 10usize.pow(power)));
                let step = steps.into_iter().find(|step| most / step <= 8).unwrap_or(1);
                (0..=most).step_by(step).map(|tick| tick as f64).collect()
            }
        }
    }
}

struct Frame {
    width: f64,
    scales: [Scale; 2],
}

impl Frame {
    fn point(&self, x: f64, y: f64) -> (f64, f64) {
        (
            LEFT + self.width * self.scales[0].place(x),
            TOP + HEIGHT * (1.0 - self.scales[1].place(y)),
        )
    }

    /// Opens the drawing with its grid and labels, and `spare` room on the right.
    fn open(&self, svg: &mut String, labels: [&str; 2], spare: f64) -> fmt::Result {
        let (right, bottom) = (LEFT + self.width, TOP + HEIGHT);
        let (width, height) = (right + spare, bottom + 48.0);
        let [across, up] = labels.map(Escaped);
        write!(
            svg,
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" role="img" aria-label="{up} against {across}" font-family="sans-serif" font-size="12">"#
        )?;
        write!(
            svg,
            r#"<rect width="{width}" height="{height}" fill="white"/>"#
        )?;
        for tick in self.scales[0].ticks() {
            let (x, y) = (self.point(tick, FLOOR).0, bottom + 16.0);
            write!(
                svg,
                r##"<path d="M{x:.1} {TOP}V{bottom}" stroke="#e4e4e4"/><text x="{x:.1}" y="{y}" text-anchor="middle">{tick}</text>"##
            )?;
        }
        for tick in self.scales[1].ticks() {
            let (x, y) = (LEFT - 6.0, self.point(FLOOR, tick).1);
            write!(
                svg,
                r##"<path d="M{LEFT} {y:.1}H{right}" stroke="#e4e4e4"/><text x="{x}" y="{y:.1}" dy="4" text-anchor="end">{tick}</text>"##
            )?;
        }
        write!(
            svg,
            r#"<path d="M{LEFT} {TOP}H{right}V{bottom}H{LEFT}Z" fill="none" stroke="{GREY}"/>"#
        )?;
        write!(
            svg,
            r#"<text x="{}" y="{}" text-anchor="middle">{across}</text>"#,
            LEFT + self.width / 2.0,
            bottom + 38.0
        )?;
        write!(
            svg,
            r#"<text transform="translate(16 {}) rotate(-90)" text-anchor="middle">{up}</text>"#,
            TOP + HEIGHT / 2.0
        )
    }
}

/// For each solver, the time within which it solves each number of files.
pub fn cactus(svg: &mut String, standings: &Standings) -> fmt::Result {
    let frame = Frame {
        width: 520.0,
        scales: [
            Scale::Count(standings.heats.len()),
            Scale::Time(standings.limit),
        ],
    };
    frame.open(svg, ["files solved", "seconds for each"], 170.0)?;
    for (index, total) in standings.totals.iter().enumerate() {
        let style = match index == standings.solvers.len() {
            true => format!(r#"stroke="{GREY}" stroke-dasharray="4 3""#),
            false => format!(
                r#"stroke="{}" stroke-width="2""#,
                COLOURS[index % COLOURS.len()]
            ),
        };
        write!(svg, r#"<polyline fill="none" {style} points=""#)?;
        for (count, &time) in total
            .times
            .first()
            .into_iter()
            .chain(&total.times)
            .enumerate()
        {
            let (x, y) = frame.point(count as f64, time);
            write!(svg, "{x:.1},{y:.1} ")?;
        }
        let (x, y) = (LEFT + frame.width + 14.0, TOP + 10.0 + 20.0 * index as f64);
        write!(
            svg,
            r#""/><path d="M{x} {y}h20" {style}/><text x="{x}" y="{y}" dx="26" dy="4">{} ({})</text>"#,
            Escaped(&total.name),
            total.times.len()
        )?;
    }
    svg.write_str("</svg>")
}

/// The first solver's time on each file against another's. What one did not solve is on the edge.
pub fn scatter(svg: &mut String, standings: &Standings, rival: usize) -> fmt::Result {
    let edge = 2.0 * standings.limit;
    let frame = Frame {
        width: HEIGHT,
        scales: [Scale::Time(edge), Scale::Time(edge)],
    };
    let [across, up] = [rival, 0].map(|solver| format!("{} (s)", standings.solvers[solver]));
    frame.open(svg, [&across, &up], 16.0)?;
    write!(
        svg,
        r#"<path d="M{LEFT} {}l{HEIGHT} -{HEIGHT}" stroke="{GREY}" stroke-dasharray="4 3"/>"#,
        TOP + HEIGHT
    )?;
    for heat in &standings.heats {
        let [theirs, ours] =
            [rival, 0].map(|solver| heat.solved(solver).map_or(edge, |row| row.wall_seconds));
        let ((x, y), colour) = (frame.point(theirs, ours), COLOURS[rival % COLOURS.len()]);
        write!(
            svg,
            r#"<circle cx="{x:.1}" cy="{y:.1}" r="3.5" fill="{colour}" fill-opacity=".55"><title>{}</title></circle>"#,
            Escaped(heat.file)
        )?;
    }
    svg.write_str("</svg>")
}
