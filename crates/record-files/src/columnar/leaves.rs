//! Going through the leaves of a nested Arrow type, in the order of Parquet's columns. A dictionary
//! is a leaf.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, make_array, new_empty_array};
use arrow_schema::{ArrowError, DataType, Field, FieldRef};

pub(super) type Result<T> = std::result::Result<T, ArrowError>;

pub(super) fn children(kind: &DataType) -> Vec<FieldRef> {
    use DataType::*;
    match kind {
        List(item) | LargeList(item) | ListView(item) | LargeListView(item) => vec![item.clone()],
        FixedSizeList(item, _) | Map(item, _) => vec![item.clone()],
        Struct(members) => members.to_vec(),
        Union(members, _) => members.iter().map(|(_, member)| member.clone()).collect(),
        RunEndEncoded(ends, values) => vec![ends.clone(), values.clone()],
        _ => Vec::new(),
    }
}

pub(super) fn with_children(kind: &DataType, new: Vec<FieldRef>) -> DataType {
    use DataType::*;
    match kind {
        List(_) => List(new[0].clone()),
        LargeList(_) => LargeList(new[0].clone()),
        ListView(_) => ListView(new[0].clone()),
        LargeListView(_) => LargeListView(new[0].clone()),
        &FixedSizeList(_, length) => FixedSizeList(new[0].clone(), length),
        &Map(_, is_sorted) => Map(new[0].clone(), is_sorted),
        Union(members, mode) => Union(members.iter().map(|it| it.0).zip(new).collect(), *mode),
        RunEndEncoded(..) => RunEndEncoded(new[0].clone(), new[1].clone()),
        _ => Struct(new.into()),
    }
}

/// Whether `kind`, or a type within it, passes `test`.
pub(super) fn any(kind: &DataType, test: fn(&DataType) -> bool) -> bool {
    test(kind) || children(kind).iter().any(|child| any(child.data_type(), test))
}

pub(super) fn of(field: &Field) -> Vec<Field> {
    match &children(field.data_type())[..] {
        [] => vec![field.clone()],
        children => children.iter().flat_map(|child| of(child)).collect(),
    }
}

/// `array` with each leaf replaced by what `change` makes of it and of its number.
pub(super) fn map(
    array: &ArrayRef,
    mut change: impl FnMut(usize, ArrayRef) -> Result<ArrayRef>,
) -> Result<ArrayRef> {
    fn visit(
        array: ArrayRef,
        change: &mut dyn FnMut(ArrayRef) -> Result<ArrayRef>,
    ) -> Result<ArrayRef> {
        let mut fields = children(array.data_type());
        if fields.is_empty() {
            return change(array);
        }
        let (data, mut new) = (array.to_data(), Vec::new());
        for (field, child) in fields.iter_mut().zip(data.child_data()) {
            let child = visit(make_array(child.clone()), change)?;
            *field = Arc::new(Field::clone(field).with_data_type(child.data_type().clone()));
            new.push(child.to_data());
        }
        let kind = with_children(array.data_type(), fields);
        data.into_builder().data_type(kind).child_data(new).build().map(make_array)
    }
    let mut numbers = 0..;
    visit(array.clone(), &mut |leaf| change(numbers.next().unwrap_or_default(), leaf))
}

/// The same for a field and the types of its leaves.
pub(super) fn retype(
    field: &Field,
    mut change: impl FnMut(usize, &DataType) -> DataType,
) -> Result<Field> {
    let empty = new_empty_array(field.data_type());
    let changed =
        map(&empty, |number, leaf| Ok(new_empty_array(&change(number, leaf.data_type()))))?;
    Ok(field.clone().with_data_type(changed.data_type().clone()))
}
