//! Editing a Parquet footer, which is in Thrift's compact encoding, where its library cannot.

const I32: u8 = 5;
const I64: u8 = 6;
const LIST: u8 = 9;
const STRUCT: u8 = 12;

/// Far deeper than a footer is.
const MAX_DEPTH: u8 = 32;

/// A field of a structure.
struct Field<'a> {
    id: u64,
    kind: u8,
    value: &'a [u8],
}

fn number(bytes: &mut &[u8]) -> Option<u64> {
    let length = bytes.iter().take(10).position(|byte| byte & 0x80 == 0)? + 1;
    Some(
        bytes
            .split_off(..length)?
            .iter()
            .rfold(0, |number, byte| number << 7 | u64::from(byte & 0x7f)),
    )
}

/// A list's length, and the kind of its items.
fn list_head(bytes: &mut &[u8]) -> Option<(u64, u8)> {
    let head = *bytes.split_off_first()?;
    Some((if head >> 4 == 15 { number(bytes)? } else { (head >> 4).into() }, head & 15))
}

/// Takes a value off `bytes`.
fn value<'a>(bytes: &mut &'a [u8], kind: u8, depth: u8) -> Option<&'a [u8]> {
    let (whole, depth) = (*bytes, depth.checked_sub(1)?);
    let length = match kind {
        // A field's truth value is in its kind.
        1 | 2 => 0,
        3 => 1,
        4..=I64 => number(bytes).map(|_| 0)?,
        7 => 8,
        8 => usize::try_from(number(bytes)?).ok()?,
        LIST | 10 => {
            let (items, kind) = list_head(bytes)?;
            (0..items).try_fold(0, |_, _| value(bytes, kind.max(3), depth).map(|_| 0))?
        }
        STRUCT => fields(bytes, depth).map(|_| 0)?,
        _ => return None,
    };
    bytes.split_off(..length)?;
    Some(&whole[..whole.len() - bytes.len()])
}

/// Takes a structure off `bytes`.
fn fields<'a>(bytes: &mut &'a [u8], depth: u8) -> Option<Vec<Field<'a>>> {
    let (mut fields, mut id) = (Vec::new(), 0u64);
    while let head @ 1.. = *bytes.split_off_first()? {
        id = if head >> 4 == 0 { number(bytes)? / 2 } else { id + u64::from(head >> 4) };
        fields.push(Field { id, kind: head & 15, value: value(bytes, head & 15, depth)? });
    }
    Some(fields)
}

/// Rewrites the structures that the field ids of `path` lead to, through any lists. `change` gives
/// a field's new value, or `None` to drop it.
fn edit<'a>(
    bytes: &mut &'a [u8],
    path: &[u64],
    change: &impl Fn(&Field<'a>) -> Option<&'a [u8]>,
    to: &mut Vec<u8>,
) -> Option<()> {
    // No known field has an id that takes two bytes.
    for field in fields(bytes, MAX_DEPTH)?.into_iter().filter(|field| field.id < 64) {
        let Some(mut value) = (if path.is_empty() { change(&field) } else { Some(field.value) })
        else {
            continue;
        };
        to.extend([field.kind, 2 * field.id as u8]);
        match (path.split_first(), field.kind) {
            (Some((&id, rest)), STRUCT) if id == field.id => edit(&mut value, rest, change, to)?,
            (Some((&id, rest)), LIST) if id == field.id => {
                let items = list_head(&mut value)?.0;
                to.extend_from_slice(&field.value[..field.value.len() - value.len()]);
                (0..items).try_for_each(|_| edit(&mut value, rest, change, to))?;
            }
            _ => to.extend_from_slice(value),
        }
    }
    to.push(0);
    Some(())
}

/// Without the fields that a writer made up, under ids that the format has since given to others.
pub(super) fn without_strays(mut footer: &[u8]) -> Option<Vec<u8>> {
    const TO_COLUMNS: [u64; 3] = [4, 1, 3];
    let is_stray =
        |field: &Field| field.id >= 14 && ![(14, I64), (15, I32)].contains(&(field.id, field.kind));
    let mut edited = Vec::new();
    edit(
        &mut footer,
        &TO_COLUMNS,
        &|field| (!is_stray(field)).then_some(field.value),
        &mut edited,
    )?;
    Some(edited)
}

/// `footer` with the schema of `model`.
pub(super) fn with_schema_of<'a>(mut footer: &'a [u8], mut model: &'a [u8]) -> Option<Vec<u8>> {
    const SCHEMA: u64 = 2;
    let schema = fields(&mut model, MAX_DEPTH)?.into_iter().find(|field| field.id == SCHEMA)?.value;
    let mut edited = Vec::new();
    edit(
        &mut footer,
        &[],
        &|field| Some(if field.id == SCHEMA { schema } else { field.value }),
        &mut edited,
    )?;
    Some(edited)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stray_field_goes_and_the_others_stay() {
        // A row group with a column whose metadata has field 1, and then a list as field 15.
        let footer = [0x49, 0x1c, 0x19, 0x1c, 0x3c, 0x15, 7, 0xe9, 0x25, 1, 2, 0, 0, 0, 0];
        let expected = [9, 8, 0x1c, 9, 2, 0x1c, 12, 6, 5, 2, 7, 0, 0, 0, 0];
        assert_eq!(without_strays(&footer).unwrap(), expected);
        assert!((0..footer.len()).all(|length| without_strays(&footer[..length]).is_none()));
    }
}
