//! Vectors of 0 and 1, as lists or as text.

fn is_separator(character: char) -> bool {
    matches!(character, ' ' | '\t' | '\r' | '\n' | ',' | ';' | '[' | ']' | '(' | ')')
}

/// One number or truth value.
#[inline]
pub(crate) fn of_item(item: &str) -> Option<bool> {
    match item {
        "0" | "false" | "False" | "FALSE" => Some(false),
        "1" | "true" | "True" | "TRUE" => Some(true),
        _ => match item.as_bytes() {
            [digit @ (b'0' | b'1'), b'.', rest @ ..] => {
                let decimals = rest.strip_suffix(b"e+00").unwrap_or(rest);
                decimals.iter().all(|&decimal| decimal == b'0').then_some(*digit == b'1')
            }
            _ => None,
        },
    }
}

fn items(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_separator).filter(|item| !item.is_empty())
}

/// The number of a text's items, if each is one bit.
#[inline(always)]
pub(crate) fn count_items(text: &str) -> Option<usize> {
    // In a file of numbers, a branch on each of these tests would often be mispredicted.
    let (bytes, last) = (text.as_bytes(), text.len().checked_sub(1)?);
    let is_one_digit = (last == 0) | !bytes[last.min(1)].is_ascii_digit();
    let may_be = ((bytes[0] | 1 == b'1') & is_one_digit)
        | (bytes[0] == b'[')
        | (bytes[0] == b'(')
        | (bytes[0] == b' ')
        | ((last < 5) & bytes[0].is_ascii_alphabetic());
    if may_be { count_all(text) } else { None }
}

#[inline(never)]
fn count_all(text: &str) -> Option<usize> {
    items(text).try_fold(0, |count, item| of_item(item).map(|_| count + 1))
}

/// Shows `visit` the bits of `1001` or `[1, 0, 0, 1]`. The error is the item that is no bit.
pub(crate) fn for_each(text: &str, mut visit: impl FnMut(bool)) -> Result<(), &str> {
    for item in items(text) {
        match of_item(item) {
            Some(bit) => visit(bit),
            None if item.bytes().all(|digit| matches!(digit, b'0' | b'1')) => {
                item.bytes().for_each(|digit| visit(digit == b'1'));
            }
            None => return Err(item),
        }
    }
    Ok(())
}
