//! Times contenders in turn, and prints the figures as Markdown tables.

use std::time::Instant;

/// Gives the median milliseconds of `run` for each contender, after one run each to fill the caches.
/// They take turns, so a slow spell of the machine falls on all alike.
pub fn medians<T>(contenders: &[T], runs: usize, run: impl Fn(&T)) -> Vec<f64> {
    contenders.iter().for_each(&run);
    let mut times = vec![Vec::new(); contenders.len()];
    for _ in 0..runs {
        for (contender, times) in contenders.iter().zip(&mut times) {
            let start = Instant::now();
            run(contender);
            times.push(start.elapsed().as_secs_f64() * 1000.0);
        }
    }
    times.into_iter().map(median).collect()
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    (times[(times.len() - 1) / 2] + times[times.len() / 2]) / 2.0
}

/// Starts a table.
pub fn heading(title: &str, columns: &[&str]) {
    println!("\n## {title}\n\n| {} |\n|{}", columns.join(" | "), " --- |".repeat(columns.len()));
}

/// A figure, and how it stands to the most that it may be.
pub fn judged(figure: f64, most: Option<f64>) -> String {
    match most {
        Some(most) if figure <= most => format!("{figure:.2} (at most {most}: met)"),
        Some(most) => format!("{figure:.2} (at most {most}: missed)"),
        None => format!("{figure:.2}"),
    }
}
