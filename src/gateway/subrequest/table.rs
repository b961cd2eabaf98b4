//! Text in columns.

pub fn render<const N: usize>(heading: [&str; N], rows: impl IntoIterator<Item = [String; N]>, gap: usize) -> String {
    let rows: Vec<[String; N]> = [heading.map(String::from)].into_iter().chain(rows).collect();
    let widths: [usize; N] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    let line = |row: &[String; N]| {
        let padded = |(cell, width): (&String, usize)| cell.clone() + &" ".repeat(width + gap - cell.chars().count());
        format!("{}\n", row.iter().zip(widths).map(padded).collect::<String>().trim_end())
    };
    rows.iter().map(line).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn columns_line_up() {
        let rows = [["é".into(), "1".into()], ["long".into(), String::new()]];
        assert_eq!(super::render(["A", "B"], rows, 2), "A     B\né     1\nlong\n");
    }
}
