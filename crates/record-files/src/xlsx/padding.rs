//! Number formats that make a code of a whole number, such as a postcode with its leading zeros.

/// The parts of a format that are shown.
enum Symbol {
    /// A digit, and whether it is a zero where the number has none.
    Digit(bool),
    Literal(char),
}

/// `number` as `format` shows it, if that starts with a `0` among several digits, and has no decimals.
pub(super) fn padded(number: f64, format: &str) -> Option<String> {
    if !format.contains("00") && !format.contains("0#") {
        return None;
    }
    let parts = parts(format.split(';').find(|section| applies(number, section))?)?;
    let digits = Vec::from_iter(parts.iter().filter(|part| matches!(part, Symbol::Digit(_))));
    let [Symbol::Digit(true), _, ..] = digits[..] else { return None };
    let (mut own, mut places, mut shown) = (format!("{number:.0}"), digits.len(), Vec::new());
    for part in parts.iter().rev() {
        match *part {
            Symbol::Literal(character) => shown.push(character),
            Symbol::Digit(pads) => {
                shown.extend(own.pop().or(pads.then_some('0')));
                places -= 1;
                // The first place takes all the digits that are left.
                shown.extend(own.chars().rev().filter(|_| places == 0));
            }
        }
    }
    Some(String::from_iter(shown.into_iter().rev()).trim().into())
}

/// Whether a section has no condition such as `[<=99999]`, or one that `number` meets.
fn applies(number: f64, section: &str) -> bool {
    let mut brackets = section.split('[').skip(1).filter_map(|rest| Some(rest.split_once(']')?.0));
    brackets.all(|condition| {
        let bound = condition.trim_start_matches(['<', '>', '=']);
        let order = bound.parse().ok().and_then(|bound: f64| number.partial_cmp(&bound));
        let signs = &condition[..condition.len() - bound.len()];
        signs.is_empty()
            || order.is_some_and(|it| signs.contains(['<', '=', '>'][(it as i8 + 1) as usize]))
    })
}

fn parts(section: &str) -> Option<Vec<Symbol>> {
    let (mut parts, mut rest) = (Vec::new(), section.chars());
    while let Some(next) = rest.next() {
        match next {
            '0' | '#' => parts.push(Symbol::Digit(next == '0')),
            '-' | ' ' | '(' | ')' | '+' => parts.push(Symbol::Literal(next)),
            '\\' => parts.push(Symbol::Literal(rest.next()?)),
            '"' => parts.extend(rest.by_ref().take_while(|&it| it != '"').map(Symbol::Literal)),
            // Room for a character, a filling, and a colour, a locale or a condition.
            '_' | '*' => drop(rest.next()),
            '[' => drop(rest.find(|&it| it == ']')),
            _ => return None,
        }
    }
    Some(parts)
}

#[test]
fn a_code_is_shown_as_a_spreadsheet_shows_it() {
    for (number, format, shown) in [
        (2134, "00000", Some("02134")),
        (1_234_567, "00000", Some("1234567")),
        (2134, "00000_);(00000)", Some("02134")),
        (2134, "[$-409]0####", Some("02134")),
        (2134, "\"A\"00000", Some("A02134")),
        (2134, r"[<=99999]00000;00000\-0000", Some("02134")),
        (21_340_001, r"[<=99999]00000;00000\-0000", Some("02134-0001")),
        (1_234_567_890, r"000\.000\.000\-00", Some("012.345.678-90")),
        (2134, "0", None),
        (2134, "0.00", None),
        (2134, "#,##0", None),
        (2134, "#00", None),
        (2134, "00%", None),
    ] {
        assert_eq!(padded(number.into(), format).as_deref(), shown, "{format}");
    }
}
