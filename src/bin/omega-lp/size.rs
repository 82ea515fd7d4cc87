//! Sizes in bytes, as people and Linux write them.

pub(crate) fn parse(text: &str) -> Result<u64, &'static str> {
    const HELP: &str = "give a size such as 500M or 8G";
    let unit_at =
        text.find(|c: char| c.is_ascii_alphabetic() && !c.eq_ignore_ascii_case(&'e')).unwrap_or(text.len());
    let (number, unit) = text.split_at(unit_at);
    let unit = unit.to_ascii_uppercase();
    let prefix = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(&unit);
    let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == prefix).ok_or(HELP)?;
    let bytes = number.trim().parse::<f64>().or(Err(HELP))? * 1024_f64.powi(power as i32);
    if bytes >= 1.0 { Ok(bytes as u64) } else { Err(HELP) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_binary_units() {
        for (text, bytes) in [
            ("512", 512),
            ("2k", 2048),
            ("1.5G", 3 << 29),
            ("8 GiB", 8 << 30),
            ("10MB", 10 << 20),
            ("1e3", 1000),
        ] {
            assert_eq!(parse(text), Ok(bytes), "{text}");
        }
        assert!(["", "G", "-1G", "5X", "0", "nan"].into_iter().all(|text| parse(text).is_err()));
    }
}
