//! Pictures, as SVG.

use std::io::{self, Write};

use omega_lp::backend::cost::{MeasuredCost, Schedule};
use omega_lp::{Iteration, PathStep};
use plotters::coord::Shift;
use plotters::prelude::*;

use crate::output::printable;
use crate::results::Run;

const WIDTH: u32 = 800;
const PANEL_HEIGHT: u32 = 280;
const FONT: &str = "sans-serif";
/// Colours that stay apart for colour-blind readers.
const COLORS: [RGBColor; 3] = [RGBColor(0, 114, 178), RGBColor(213, 94, 0), RGBColor(0, 158, 115)];

#[derive(Clone, Copy, PartialEq)]
enum Scale {
    Linear,
    Logarithmic,
}

struct Panel {
    x_label: &'static str,
    y_label: &'static str,
    scales: (Scale, Scale),
    /// Whether to draw a dot for each point, in place of a line.
    dotted: bool,
    series: Vec<(String, Vec<(f64, f64)>)>,
}

pub(crate) fn convergence(out: &mut dyn Write, run: &Run<'_>, history: &[Iteration]) -> io::Result<()> {
    let series = |name: &str, value: &dyn Fn(&Iteration) -> Option<f64>| {
        (
            name.to_owned(),
            history.iter().filter_map(|it| Some((it.number as f64, value(it)?))).collect::<Vec<_>>(),
        )
    };
    let panel = |y_label, scale, dotted, series| Panel {
        x_label: "iteration",
        y_label,
        scales: (Scale::Linear, scale),
        dotted,
        series,
    };
    let residuals = vec![
        series("gap", &|it| Some(it.gap)),
        series("primal", &|it| Some(it.primal_residual)),
        series("dual", &|it| Some(it.dual_residual)),
    ];
    let mut panels = vec![panel("relative residual", Scale::Logarithmic, false, residuals)];
    let on_path = |name: &str, value: fn(PathStep) -> f64| vec![series(name, &|it| it.path.map(value))];
    if history.iter().any(|it| it.path.is_some_and(|step| step.sample_size > 0)) {
        panels.push(panel(
            "distance from the path",
            Scale::Logarithmic,
            false,
            on_path("Phi", |step| step.log_phi.exp()),
        ));
        panels.push(panel(
            "staleness of the projection",
            Scale::Linear,
            false,
            on_path("Psi", |step| step.psi),
        ));
        let ranks =
            on_path("batch rank", |step| if step.batch_rank > 0 { step.batch_rank as f64 } else { f64::NAN });
        panels.push(panel("weights refreshed", Scale::Linear, true, ranks));
    }
    let name = if run.model.name().is_empty() { "model".into() } else { printable(run.model.name()) };
    let route = if history.is_empty() { "settled by presolve".into() } else { run.method.to_string() };
    draw(out, &format!("{name:.40}: {route}, {}", run.solution.status()), &panels)
}

pub(crate) fn costs(
    out: &mut dyn Write,
    title: &str,
    cost: &MeasuredCost,
    schedule: &Schedule,
) -> io::Result<()> {
    let panel = |x_label, name: &str, points: Vec<(f64, f64)>| {
        let (threshold, (low, high)) =
            (schedule.batch_threshold(), extent(points.iter().map(|point| point.1)));
        let marker = (format!("k* = {threshold}"), vec![(threshold as f64, low), (threshold as f64, high)]);
        let (scales, series) =
            ((Scale::Logarithmic, Scale::Logarithmic), vec![(name.into(), points), marker]);
        Panel { x_label, y_label: "milliseconds", scales, dotted: false, series }
    };
    let t = cost.timings().iter().map(|&(k, seconds)| (k as f64, 1e3 * seconds)).collect();
    let g = schedule.potential_weights().iter().zip(1..).map(|(g, i)| (f64::from(i), 1e3 * g)).collect();
    draw(out, title, &[panel("k", "t_k", t), panel("i", "g_i", g)])
}

fn draw(out: &mut dyn Write, title: &str, panels: &[Panel]) -> io::Result<()> {
    let mut svg = String::new();
    let paint = |root: DrawingArea<SVGBackend<'_>, Shift>| {
        root.fill(&WHITE)?;
        let areas = root.titled(title, (FONT, 22))?.split_evenly((panels.len(), 1));
        panels.iter().zip(&areas).try_for_each(|(panel, area)| panel.draw(area))?;
        root.present()
    };
    paint(
        SVGBackend::with_string(&mut svg, (WIDTH, 40 + PANEL_HEIGHT * panels.len() as u32))
            .into_drawing_area(),
    )
    .map_err(io::Error::other)?;
    out.write_all(svg.as_bytes())
}

impl Panel {
    fn draw(&self, area: &DrawingArea<SVGBackend<'_>, Shift>) -> Result<(), DrawingAreaErrorKind<io::Error>> {
        let (x_scale, y_scale) = self.scales;
        let place = |points: &[(f64, f64)]| -> Vec<_> {
            points
                .iter()
                .map(|&(x, y)| (x_scale.place(x), y_scale.place(y)))
                .filter(|(x, y)| (x + y).is_finite())
                .collect()
        };
        let placed: Vec<_> = self.series.iter().map(|(name, points)| (name, place(points))).collect();
        let all = || placed.iter().flat_map(|(_, points)| points);
        let (x, y) = (extent(all().map(|point| point.0)), extent(all().map(|point| point.1)));
        // On a logarithmic axis, one for each power of ten.
        let x_ticks = if x_scale == Scale::Linear { 10 } else { x.1 as usize + 2 };
        // The room at the top is for the legend.
        let (x, y) = (x.0.min(0.0)..x.1, y.0 - 0.05 * (y.1 - y.0)..y.1 + 0.25 * (y.1 - y.0));

        let mut chart = ChartBuilder::on(area)
            .margin(12)
            .margin_right(30)
            .x_label_area_size(42)
            .y_label_area_size(80)
            .build_cartesian_2d(x, y)?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(RGBColor(225, 225, 225))
            .x_labels(x_ticks)
            .y_labels(7)
            .label_style((FONT, 15))
            .x_desc(self.x_label)
            .y_desc(self.y_label)
            .x_label_formatter(&|&x| x_scale.label(x))
            .y_label_formatter(&|&y| y_scale.label(y))
            .draw()?;
        for ((name, points), color) in placed.iter().zip(COLORS) {
            let drawn = match self.dotted {
                true => {
                    chart.draw_series(points.iter().map(|&point| Circle::new(point, 2, color.filled())))?
                }
                false => chart.draw_series(LineSeries::new(points.iter().copied(), color.stroke_width(2)))?,
            };
            drawn
                .label(*name)
                .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], color.stroke_width(2)));
        }
        chart
            .configure_series_labels()
            .position(SeriesLabelPosition::UpperRight)
            .label_font((FONT, 15))
            .background_style(WHITE.mix(0.8))
            .draw()
    }
}

impl Scale {
    fn place(self, value: f64) -> f64 {
        if self == Self::Linear { value } else { value.log10() }
    }

    fn label(self, place: f64) -> String {
        let value = if self == Self::Linear { place } else { 10_f64.powf(place) };
        let short: f64 = format!("{value:.2e}").parse().unwrap_or(value);
        if short == 0.0 || (1e-3..1e5).contains(&short.abs()) {
            format!("{}", short + 0.0)
        } else {
            format!("{short:e}")
        }
    }
}

/// A range that holds the values and is not empty.
fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    match values
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)))
    {
        (low, high) if high - low > 1e-9 * high.abs() => (low, high),
        (low, _) if low.is_finite() => (low, low + low.abs().max(1.0)),
        _ => (0.0, 1.0),
    }
}
