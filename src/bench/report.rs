//! `report.html`: one page without scripts that needs no other file.

use std::fmt::{self, Write};

use super::standings::{Heat, Verdict};
use super::{Standings, plot};

const HEAD: &str = r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Solver comparison</title>
<style>
body { font: 15px/1.5 system-ui, sans-serif; color: #1d2320; background: white; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .8rem; border-bottom: 1px solid #ddd; text-align: right; white-space: nowrap }
th:first-child, td:first-child { text-align: left; white-space: normal; overflow-wrap: anywhere }
svg { max-width: 100%; height: auto }
.note, .Open, .Delta { color: #666 }
.Wrong, .Disputed, .Failed { color: #b3261e; font-weight: 600 }
</style>
<h1>Solver comparison</h1>
"#;

/// Text that stays text in HTML and SVG, in attributes too.
pub struct Escaped<'a>(pub &'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '<' | '>' | '&' | '"' | '\'' => write!(f, "&#{};", c as u32),
            _ if c.is_control() => f.write_char('\u{fffd}'),
            _ => f.write_char(c),
        })
    }
}

pub fn html(standings: &Standings) -> String {
    let mut page = HEAD.to_owned();
    // Writing to a string cannot fail.
    let _ = summary(&mut page, standings)
        .and_then(|()| plots(&mut page, standings))
        .and_then(|()| details(&mut page, standings));
    page
}

fn summary(page: &mut String, standings: &Standings) -> fmt::Result {
    writeln!(
        page,
        "<p>{} files, {} s for each.</p>\n<table>",
        standings.heats.len(),
        standings.limit
    )?;
    for (index, line) in standings.table().iter().enumerate() {
        let tag = if index == 0 { "th" } else { "td" };
        page.write_str("<tr>")?;
        line.iter()
            .try_for_each(|cell| write!(page, "<{tag}>{}</{tag}>", Escaped(cell)))?;
        page.write_str("</tr>\n")?;
    }
    page.write_str(
        "</table>\n<p class=\"note\">Unique: no other solver solved the file. Flagged: the answer contradicts \
         the file's or another solver's, and does not count as solved. PAR-2: the mean time, where an unsolved \
         file counts for twice the limit. The virtual best takes the quickest solver on each file.</p>\n",
    )?;
    let flagged: Vec<&Heat> = standings
        .heats
        .iter()
        .filter(|heat| heat.is_flagged())
        .collect();
    if !flagged.is_empty() {
        page.write_str("<h2>Disagreements</h2>\n<ul>\n")?;
        for heat in flagged {
            writeln!(
                page,
                "<li><code>{}</code>: {}</li>",
                Escaped(heat.file),
                Escaped(&heat.dispute())
            )?;
        }
        page.write_str("</ul>\n")?;
    }
    Ok(())
}

fn plots(page: &mut String, standings: &Standings) -> fmt::Result {
    page.write_str("<h2>Files solved in a given time</h2>\n")?;
    plot::cactus(page, standings)?;
    if let [first, _, ..] = standings.solvers[..] {
        let note =
            "is quicker below the diagonal. A file that a solver did not solve is on the edge.";
        write!(
            page,
            "\n<h2>File by file</h2>\n<p class=\"note\">{} {note}</p>\n",
            Escaped(first)
        )?;
    }
    (1..standings.solvers.len()).try_for_each(|rival| plot::scatter(page, standings, rival))
}

fn details(page: &mut String, standings: &Standings) -> fmt::Result {
    page.write_str("\n<h2>All runs</h2>\n<table>\n<tr><th>file</th>")?;
    standings
        .solvers
        .iter()
        .try_for_each(|solver| write!(page, "<th>{}</th>", Escaped(solver)))?;
    for heat in &standings.heats {
        write!(page, "</tr>\n<tr><td>{}</td>", Escaped(heat.file))?;
        for run in &heat.runs {
            let Some((row, verdict)) = run else {
                page.write_str("<td></td>")?;
                continue;
            };
            let checks = row.answer.split(',').count();
            let answer = if checks > 1 {
                &format!("{checks} answers")
            } else {
                &row.answer
            };
            write!(
                page,
                "<td class=\"{verdict:?}\" title=\"{}\">{}",
                Escaped(&row.detail),
                Escaped(answer)
            )?;
            if *verdict != Verdict::Open {
                write!(page, ", {:.3} s", row.wall_seconds)?;
            }
            page.write_str("</td>")?;
        }
    }
    page.write_str("</tr>\n</table>\n</html>\n")
}
