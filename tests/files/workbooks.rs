//! xlsx workbooks.

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};
use serde_json::json;

use crate::desk::{Desk, solve};

const FLAGS: &str = "--now 2030-03-14T06:00:00Z --timezone Europe/Berlin";

/// Notes, then agents, then tasks that start at C4 under a title.
fn workbook() -> Vec<u8> {
    let mut book = Workbook::new();
    book.add_worksheet().set_name("Notes").unwrap().write(0, 0, "Read me").unwrap();
    let teams = book.add_worksheet().set_name("Teams").unwrap();
    teams
        .write_row(0, 0, ["id", "lat", "lon"])
        .unwrap()
        .write_row(1, 0, [7.0, 48.125, 11.5])
        .unwrap();
    let calls = book.add_worksheet().set_name("Tasks").unwrap();
    calls.write(0, 0, "Calls for Thursday").unwrap();
    calls
        .write_row(
            3,
            2,
            ["ID", "Latitude", "Longitude", "floor", "not before", "deadline", "service"],
        )
        .unwrap();
    calls.write_row(4, 2, [101_001_242_040.0, 48.125, 11.5, 3.0]).unwrap();
    for (column, value, format) in [
        (6, "2030-03-14 09:30:00", "dd/mm/yyyy hh:mm"),
        (7, "2030-03-14", "dd/mm/yyyy"),
        (8, "00:45:00", "h:mm"),
    ] {
        let value = ExcelDateTime::parse_from_str(value).unwrap();
        calls.write_with_format(4, column, &value, &Format::new().set_num_format(format)).unwrap();
    }
    book.save_to_buffer().unwrap()
}

#[test]
fn typed_cells_keep_their_meaning_and_one_workbook_holds_both_tables() {
    let run = solve("day.xlsx", workbook(), &format!("--agents day.xlsx {FLAGS}"));
    run.says(&["sheet \"Tasks\" was read", "sheet \"Teams\" was read", "row 4 is the header"]);
    let stop = run.stop("101001242040");
    assert_eq!(
        [&stop["eta"], &stop["meta"], &stop["late_by"]],
        [&json!("2030-03-14T08:30:00Z"), &json!({"floor": 3}), &json!(null)]
    );
    let route = &run.json()["routes"][0];
    assert_eq!(
        [&route["agent"], &route["duration"]],
        [&json!("7"), &json!(2.5 * 3600.0 + 45.0 * 60.0)]
    );
}

#[test]
fn sheet_picks_a_sheet_and_errors_name_it() {
    let desk = Desk::with("day.xlsx", workbook());
    assert_eq!(desk.solve("day.xlsx --sheet teams").visited(), ["7"]);
    desk.solve("day.xlsx --sheet Friday").is_refused(&["\"Friday\"", "\"Notes\""]);
    desk.solve("day.xlsx").is_refused(&["sheet \"Tasks\"", "row 5", "--timezone"]);
}

#[test]
fn a_cell_in_the_far_corner_is_one_more_row() {
    let mut book = Workbook::new();
    let sheet = book.add_worksheet();
    sheet.write_row(0, 0, ["x", "y"]).unwrap().write_row(1, 0, [1, 2]).unwrap();
    sheet.write(1_048_575, 16_383, "stray").unwrap();
    solve("p.xlsx", book.save_to_buffer().unwrap(), "")
        .is_refused(&["no coordinates in row 1048576"]);
}

#[test]
fn what_is_no_xlsx_is_refused_with_the_remedy() {
    solve("p.xlsx", &workbook()[..900], "").is_refused(&["not a readable xlsx"]);
    solve("p.xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "").is_refused(&["save it as"]);
}

#[test]
fn all_sheets_with_places_can_be_read_at_once() {
    let mut book = Workbook::new();
    book.add_worksheet().set_name("Notes").unwrap().write(0, 0, "Read me").unwrap();
    for (name, header) in [("North", ["x", "y"]), ("South", ["y", "x"]), ("Fleet", ["x", "y"])] {
        let sheet = book.add_worksheet().set_name(name).unwrap();
        sheet.write_row(0, 0, header).unwrap().write_row(1, 0, [1, 5]).unwrap();
    }
    let desk = Desk::with("p.xlsx", book.save_to_buffer().unwrap());
    desk.solve("p.xlsx").says(&["--all-sheets"]);
    let run = desk.solve("p.xlsx --all-sheets --agents p.xlsx --set priority=7");
    assert_eq!(run.says(&["\"Notes\", \"Fleet\""]).visited(), ["North-1", "South-1"]);
    let stop = run.stop("South-1");
    assert_eq!([&stop["location"]["x"], &stop["priority"]], [&json!(5.0), &json!(7)]);
}
