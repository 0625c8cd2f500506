//! Workbooks, in and out.

use std::io::{Cursor, Write};

use calamine::{Data, Reader, Xlsx, open_workbook};
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use crate::Folder;

pub(crate) fn with_workbook() -> Folder {
    let (folder, mut workbook) = (Folder::with(&[]), Workbook::new());
    let sheet = workbook.add_worksheet().set_name("People").unwrap();
    sheet.write(0, 0, "Our people").unwrap().write_row(2, 0, ["id", "name", "born"]).unwrap();
    let (born, as_date) =
        (ExcelDateTime::from_ymd(1990, 1, 31).unwrap(), Format::new().set_num_format("dd/mm/yy"));
    for (row, name) in (3..).zip(["=Ann Lee", "Lee, Ann", "Bob"]) {
        sheet.write(row, 0, 100 + row).unwrap().write_string(row, 1, name).unwrap();
        sheet.write_datetime_with_format(row, 2, &born, &as_date).unwrap();
    }
    workbook
        .add_worksheet()
        .set_name("Other")
        .unwrap()
        .write_column(0, 0, ["name", "x", "y", "x"])
        .unwrap();
    workbook.save(folder.path("a.xlsx")).unwrap();
    folder
}

pub(crate) fn cells(folder: &Folder, name: &str, sheet: &str) -> Vec<Vec<Data>> {
    let mut workbook: Xlsx<_> = open_workbook(folder.path(name)).unwrap();
    assert!(
        workbook
            .worksheet_formula(sheet)
            .unwrap()
            .used_cells()
            .all(|(.., formula)| formula.is_empty())
    );
    workbook.worksheet_range(sheet).unwrap().rows().map(<[_]>::to_vec).collect()
}

#[test]
fn a_sheet_is_read_as_its_csv_would_be() {
    let folder = with_workbook();
    assert_eq!(
        folder.rows("pairs a.xlsx --id id -c name --show born"),
        ["103,104,1.0,1990-01-31,1990-01-31"]
    );
    for sheet in ["other", "2"] {
        assert_eq!(folder.rows(&format!("pairs a.xlsx --sheet {sheet}")), ["1,3,1.0"]);
    }
    folder.refuses("pairs a.xlsx --sheet 3", &["a.xlsx", "People, Other"]);
    folder.refuses("pairs a.xlsx -c nmae", &["a.xlsx", "id, name, born", "--sheet"]);
}

#[test]
fn text_that_is_written_is_never_a_formula() {
    let folder = with_workbook();
    folder.out("pairs a.xlsx -c name --show name -o o.xlsx");
    let row = [1.0.into(), 2.0.into(), 1.0.into(), "=Ann Lee".into(), Data::from("Lee, Ann")];
    assert_eq!(cells(&folder, "o.xlsx", "Sheet1")[1], row);
}

#[test]
fn dedup_keeps_the_values_and_spares_its_input() {
    let folder = with_workbook();
    assert!(folder.both("dedup a.xlsx -c name -o o.xlsx").1.contains("formatting"));
    let mut expected = cells(&folder, "a.xlsx", "People");
    expected.remove(4);
    assert_eq!(cells(&folder, "o.xlsx", "People"), expected);
    assert_eq!(cells(&folder, "o.xlsx", "Other"), cells(&folder, "a.xlsx", "Other"));
    folder.refuses("dedup a.xlsx -c name -o a.xlsx", &["a.xlsx", "does not replace"]);
    folder.refuses("dedup a.xlsx -c name -o ./", &["a.xlsx", "does not replace"]);
    let mut more = Workbook::new();
    let sheet = more.add_worksheet().write_row(0, 0, ["id", "name", "born"]).unwrap();
    sheet.write_column(1, 0, [103, 104]).unwrap();
    more.save(folder.path("more.xlsx")).unwrap();
    folder.out("dedup o.xlsx more.xlsx -c id -o all.xlsx");
    assert_eq!(folder.rows("clusters all.xlsx -c id --id id"), ["103,103", "105,105", "104,104"]);
}

#[test]
fn a_workbook_that_unpacks_too_far_is_refused() {
    for (part, text, limit) in
        [("xl/sharedStrings.xml", "<si/>", "32 MiB"), ("xl/styles.xml", "<xf/>", "elements")]
    {
        let folder = Folder::with(&[]);
        let mut archive =
            zip::ZipWriter::new(std::fs::File::create(folder.path("a.xlsx")).unwrap());
        archive.start_file(part, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.repeat(7 << 20).as_bytes()).unwrap();
        archive.finish().unwrap();
        folder.refuses("pairs a.xlsx", &["a.xlsx", "limit", limit]);
    }
}

#[test]
fn joining_loses_no_sheet() {
    let folder = with_workbook();
    std::fs::copy(folder.path("a.xlsx"), folder.path("b.xlsx")).unwrap();
    folder.refuses("dedup a.xlsx b.xlsx -c name -o o.xlsx", &["b.xlsx", "Other", "-o DIR/"]);
}

#[test]
fn a_formula_without_a_result_gets_a_warning() {
    let (folder, mut workbook) = (Folder::with(&[]), Workbook::new());
    let sheet = workbook.add_worksheet().set_formula_result_default("");
    sheet.write_column(0, 0, ["name", "x"]).unwrap().write_formula(2, 0, "=A2").unwrap();
    // A program that does not calculate, such as openpyxl, gives the cell no type either.
    let mut saved = zip::ZipArchive::new(Cursor::new(workbook.save_to_buffer().unwrap())).unwrap();
    let mut archive = zip::ZipWriter::new(std::fs::File::create(folder.path("a.xlsx")).unwrap());
    for name in Vec::from_iter(saved.file_names().map(|name| name.unwrap().to_string())) {
        let text = std::io::read_to_string(saved.by_name(&name).unwrap()).unwrap();
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.replace(" t=\"str\"", "").as_bytes()).unwrap();
    }
    archive.finish().unwrap();
    folder.warns("pairs a.xlsx -c name", &["row 3", "formula"]);
}
