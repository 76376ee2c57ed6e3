use calamine::{Data, Reader, Xlsx};
use rust_xlsxwriter::{ExcelDateTime, Format, Formula, Workbook};

use super::*;

#[test]
fn cells_come_as_the_user_sees_them() {
    let mut book = Workbook::new();
    let sheet = book.add_worksheet();
    let shown_as = |code: &str| Format::new().set_num_format(code);
    sheet.write(0, 1, "A title").unwrap().write_row(2, 1, ["What", "Value"]).unwrap();
    sheet.write_column(3, 1, ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j"]).unwrap();
    sheet.write(3, 2, 7.0).unwrap().write(4, 2, 0.1 + 0.2).unwrap().write(5, 2, "007").unwrap();
    sheet.write_with_format(6, 2, 42, &shown_as("00000")).unwrap().write(7, 2, true).unwrap();
    for (row, moment) in (8..).zip(["2024-02-29", "2024-02-29 13:05:09", "13:05:00"]) {
        let moment = ExcelDateTime::parse_from_str(moment).unwrap();
        sheet.write_with_format(row, 2, moment, &shown_as("d/m/yy h:mm")).unwrap();
    }
    sheet.write_with_format(11, 2, 1.5, &shown_as("[h]:mm")).unwrap();
    sheet.write(12, 2, Formula::new("=1+1").set_result("2")).unwrap();
    let bytes = book.save_to_buffer().unwrap();
    for (name, clauses) in [("e.xlsx", "as e"), ("e.XLSX", "as e columns what,3"), ("download", "as e")] {
        let outcome = imported(name, &bytes, clauses);
        let pairs =
            "a>7 b>0.3 c>007 d>00042 e>TRUE f>2024-02-29 g>2024-02-29T13:05:09 h>13:05:00 i>36:00:00 j>2";
        assert_eq!(outcome.shown("e"), pairs);
        outcome.assert_note("row 3 is the header");
        outcome.assert_note("1 title row");
    }
    assert_refused("e.xlsx", &bytes[..bytes.len() / 2], "as e", "damaged or cut off");
}

#[test]
fn codes_keep_the_zeros_of_their_format() {
    for (number, format, shown) in [
        (5_011_234, "00000-0000", "00501-1234"),
        (12_345_678, r"000\-00\-0000", "012-34-5678"),
        (7, "\"ID-\"000", "ID-007"),
        (123_456, "\"ID-\"00-00", "ID-1234-56"),
        (1234, "00000;@", "01234"),
        (1234, "00000_)", "01234"),
        (1234, "[$-409][Red]00000", "01234"),
        (1234, r"[<=99999]00000;00000\-0000", "01234"),
        (12_345_678, r"[<=99999]00000;00000\-0000", "01234-5678"),
        (7, "[$€-407]00", "7"),
        (7, "0.00", "7"),
        (7_000, "#,##0", "7000"),
        (7, "0 \"in 100\"", "7"),
    ] {
        let mut book = Workbook::new();
        let sheet = book.add_worksheet().write(0, 0, "code").unwrap();
        sheet.write_with_format(0, 1, number, &Format::new().set_num_format(format)).unwrap();
        let outcome = imported("e.xlsx", book.save_to_buffer().unwrap(), "as e noheader");
        assert_eq!(outcome.shown("e"), format!("code>{shown}"));
    }
}

#[test]
fn the_first_sheet_with_cells_is_read_unless_one_is_named() {
    let mut book = Workbook::new();
    book.add_worksheet().set_name("Empty").unwrap();
    book.add_worksheet().set_name("One").unwrap().write_row(0, 0, [1, 2]).unwrap();
    book.add_worksheet().set_name("Two").unwrap().write_row(0, 0, [3, 4]).unwrap();
    let bytes = book.save_to_buffer().unwrap();
    let outcome = imported("e.xlsx", &bytes, "as e");
    assert_eq!(outcome.shown("e"), "1>2");
    outcome.assert_note("read the sheet \"One\"; `sheet");
    assert_eq!(imported("e.xlsx", &bytes, "as e sheet two").shown("e"), "3>4");
    assert_refused("e.xlsx", &bytes, "as e sheet Three", "only \"Empty\", \"One\", \"Two\"");
}

#[test]
fn a_cover_sheet_is_not_taken_for_the_data() {
    let mut book = Workbook::new();
    book.add_worksheet().set_name("Cover").unwrap().write(0, 0, "Exported today").unwrap();
    book.add_worksheet().set_name("Data").unwrap().write_row(0, 0, ["a ", "b"]).unwrap();
    let bytes = book.save_to_buffer().unwrap();
    assert_refused("e.xlsx", &bytes, "as e noheader", "`sheet \"Cover\"` or `sheet \"Data\"`");
    assert_refused("e.xlsx", &bytes, "as e", "`sheet \"Cover\"` or `sheet \"Data\"`");
    let outcome = imported("e.xlsx", &bytes, "as e sheet Data noheader");
    assert_eq!(outcome.shown("e"), "a >b");
    outcome.assert_note("kept the spaces around 1 cell (row 1)");
}

#[test]
fn a_value_is_never_written_as_a_formula() {
    let (bytes, _) = exported("e.xlsx", &[("=1+1", "007"), ("12", "1.50")], "sheet Edges").unwrap();
    let mut book = Xlsx::new(std::io::Cursor::new(bytes)).unwrap();
    assert!(book.worksheet_formula("Edges").unwrap().is_empty());
    let cells: Vec<_> =
        book.worksheet_range("Edges").unwrap().cells().skip(2).map(|it| it.2.clone()).collect();
    let text = |text: &str| Data::String(text.into());
    assert_eq!(cells, [Data::Float(12.0), text("1.50"), text("=1+1"), text("007")]);
}

#[test]
fn an_error_cell_is_empty() {
    let mut book = Workbook::new();
    let sheet = book.add_worksheet().write_row_matrix(0, 0, [["who", "boss"], ["ida", "jon"]]).unwrap();
    sheet.write(2, 0, "kai").unwrap().write(2, 1, Formula::new("=NA()").set_result("#N/A")).unwrap();
    let outcome = imported("e.xlsx", book.save_to_buffer().unwrap(), "as e");
    assert_eq!(outcome.shown("e"), "ida>jon");
    outcome.assert_note("is empty in 1 cell (row 3)");
}

#[test]
fn long_integers_keep_their_digits() {
    use std::io::{Cursor, Read, Write};
    let mut book = Workbook::new();
    book.add_worksheet().set_name("Other").unwrap().write_row(0, 0, [7, 7]).unwrap();
    let sheet = book.add_worksheet().set_name("R&D").unwrap();
    sheet.write_blank(0, 0, &Format::new().set_bold()).unwrap().write_row(1, 0, [111, 222]).unwrap();
    let mut parts = zip::ZipArchive::new(Cursor::new(book.save_to_buffer().unwrap())).unwrap();
    let mut changed = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for position in 0..parts.len() {
        let (mut part, mut text) = (parts.by_index(position).unwrap(), String::new());
        part.read_to_string(&mut text).unwrap();
        changed.start_file(part.name().unwrap(), zip::write::SimpleFileOptions::default()).unwrap();
        let text = text.replace(">111<", ">9007199254740993<").replace(">222<", ">-123456789012345678901<");
        changed.write_all(text.as_bytes()).unwrap();
    }
    let outcome = imported("e.xlsx", changed.finish().unwrap().into_inner(), "as e sheet R&D");
    assert_eq!(outcome.shown("e"), "9007199254740993>-123456789012345678901");
}

#[test]
fn a_block_of_details_may_stand_above_the_table() {
    let sheet = |details: [[&str; 2]; 2], header: [&str; 2]| {
        let mut book = Workbook::new();
        let sheet = book.add_worksheet().write_row_matrix(0, 0, details).unwrap();
        sheet.write_row_matrix(3, 0, [header, ["a", "b"], ["b", "c"]]).unwrap();
        book.save_to_buffer().unwrap()
    };
    let (bare, labelled) = ([["Author", "Ida"], ["Month", "May"]], [["Author:", "Ida"], ["Month:", "May"]]);
    for (details, header, clauses) in [
        (bare, ["from", "to"], ""),
        (labelled, ["boss", "aide"], ""),
        (bare, ["boss", "aide"], "columns boss,aide"),
    ] {
        let outcome = imported("e.xlsx", sheet(details, header), &format!("as e {clauses}"));
        assert_eq!(outcome.shown("e"), "a>b b>c");
        outcome.assert_note("skipped 2 title rows");
    }
    assert_refused("e.xlsx", sheet(bare, ["boss", "aide"]), "as e", "a title above a table at row 4");
}

#[test]
fn a_sheet_may_be_a_matrix() {
    let mut book = Workbook::new();
    book.add_worksheet().write_row_matrix(0, 0, [["", "a", "b"], ["a", "", "x"], ["b", "0", ""]]).unwrap();
    assert_eq!(imported("e.xlsx", book.save_to_buffer().unwrap(), "as e format matrix").shown("e"), "a>b");
}
