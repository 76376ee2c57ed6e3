use ::parquet::basic::{Compression, ZstdLevel};
use ::parquet::data_type::{
    ByteArrayType, DataType, DoubleType, FixedLenByteArrayType, Int32Type, Int64Type,
};
use ::parquet::file::properties::{WriterProperties, WriterVersion};
use ::parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use ::parquet::schema::parser::parse_message_type;

use super::*;

type Group<'a> = SerializedRowGroupWriter<'a, Vec<u8>>;

fn file_with(
    properties: WriterProperties,
    fields: &str,
    groups: usize,
    fill: impl Fn(&mut Group, usize),
) -> Vec<u8> {
    let schema = parse_message_type(&format!("message m {{ {fields} }}")).unwrap();
    let mut file = SerializedFileWriter::new(Vec::new(), schema.into(), properties.into()).unwrap();
    for number in 0..groups {
        let mut group = file.next_row_group().unwrap();
        fill(&mut group, number);
        group.close().unwrap();
    }
    file.into_inner().unwrap()
}

fn file(fields: &str, fill: impl Fn(&mut Group)) -> Vec<u8> {
    file_with(WriterProperties::default(), fields, 1, |group, _| fill(group))
}

fn column<T: DataType>(group: &mut Group, values: &[T::T], depths: Option<&[i16]>, repeats: Option<&[i16]>) {
    let mut chunk = group.next_column().unwrap().unwrap();
    chunk.typed::<T>().write_batch(values, depths, repeats).unwrap();
    chunk.close().unwrap();
}

fn texts(group: &mut Group, cells: &[Option<impl AsRef<str>>]) {
    let values: Vec<_> = cells.iter().flatten().map(|text| text.as_ref().into()).collect();
    let depths: Vec<_> = cells.iter().map(|cell| i16::from(cell.is_some())).collect();
    column::<ByteArrayType>(group, &values, Some(&depths), None);
}

/// The values of a file's only column, in the order of its rows.
fn spelled<T: DataType>(field: &str, values: &[T::T]) -> String {
    let bytes = file(&format!("required {field};"), |group| column::<T>(group, values, None, None));
    let outcome = imported("t.parquet", bytes, "as T key auto");
    outcome.relations["T_v"].iter().map(|row| &*row.1).collect::<Vec<_>>().join(" ")
}

#[test]
fn each_type_is_spelled_exactly() {
    assert_eq!(spelled::<Int64Type>("int64 v", &[0, -1, i64::MIN]), "0 -1 -9223372036854775808");
    assert_eq!(spelled::<Int64Type>("int64 v (INTEGER(64,false))", &[-1]), "18446744073709551615");
    assert_eq!(spelled::<Int32Type>("int32 v (UINT_32)", &[-1, 7]), "4294967295 7");
    assert_eq!(spelled::<Int32Type>("int32 v (DECIMAL(9,2))", &[150, -5, 0]), "1.50 -0.05 0.00");
    assert_eq!(
        spelled::<Int32Type>("int32 v (DATE)", &[19_782, -1, i32::MAX]),
        "2024-02-29 1969-12-31 infinity"
    );
    assert_eq!(spelled::<Int32Type>("int32 v (TIME_MILLIS)", &[3_723_004]), "01:02:03.004");
    assert_eq!(
        spelled::<Int64Type>("int64 v (TIMESTAMP(NANOS,false))", &[-1]),
        "1969-12-31T23:59:59.999999999"
    );
    assert_eq!(spelled::<Int64Type>("int64 v (TIMESTAMP(MILLIS,true))", &[1000]), "1970-01-01T00:00:01Z");
    assert_eq!(spelled::<DoubleType>("double v", &[0.1, 2.0, 1e300, f64::NAN]), "0.1 2 1e300 NaN");
    assert_eq!(spelled::<ByteArrayType>("binary v", &["é".into(), vec![0, 255].into()]), "é 0x00ff");
    let fixed = |field, bytes: &[u8]| spelled::<FixedLenByteArrayType>(field, &[bytes.to_vec().into()]);
    assert_eq!(fixed("fixed_len_byte_array(2) v (DECIMAL(4,1))", &[255, 0]), "-25.6");
    assert_eq!(fixed("fixed_len_byte_array(2) v (FLOAT16)", &[0, 0xbe]), "-1.5");
    assert_eq!(
        fixed("fixed_len_byte_array(16) v (UUID)", &[0xab; 16]),
        "abababab-abab-abab-abab-abababababab"
    );
}

/// Small pages, and a dictionary that overflows into plain ones.
#[test]
fn every_layout_imports_as_the_same_csv_does() {
    const ROWS: usize = 4500;
    let row = |n: usize| {
        let (from, to) = (format!("k{n}"), (n % 7 != 3).then(|| format!("v{}", n * n % 501)));
        [Some(from), to, Some(format!("l{}", n % 3))]
    };
    let lines = (0..2 * ROWS).map(|n| row(n).map(Option::unwrap_or_default).join(",") + "\n");
    let csv = format!("a,b,c\n{}", lines.collect::<String>());
    let layouts = [
        (WriterVersion::PARQUET_1_0, Compression::SNAPPY),
        (WriterVersion::PARQUET_2_0, Compression::ZSTD(ZstdLevel::default())),
    ];
    for (version, codec) in layouts {
        let properties = WriterProperties::builder().set_writer_version(version).set_compression(codec);
        let properties = properties.set_write_batch_size(100).set_data_page_row_count_limit(700);
        let fields = ["a", "b", "c"].map(|name| format!("optional binary {name} (STRING);")).join("");
        let bytes =
            file_with(properties.set_dictionary_page_size_limit(3000).build(), &fields, 2, |group, at| {
                let rows: Vec<_> = (at * ROWS..(at + 1) * ROWS).map(row).collect();
                (0..3).for_each(|it| {
                    texts(group, &rows.iter().map(|row| row[it].as_ref()).collect::<Vec<_>>())
                });
            });
        let edges = Options {
            with: Some(Given { value: None, span: Span::default() }),
            ..options("as e columns a,b")
        };
        let others = [
            "as e columns b,a",
            "as e columns b",
            "columns a,b label c",
            "as T key a",
            "as T key c,a",
            "as T key auto",
        ];
        for options in others.map(options).into_iter().chain([edges]) {
            let relations = |bytes: &[u8], format| {
                let mut dictionary = Dictionary::default();
                let imported = read(
                    Input::new("t", bytes).unwrap(),
                    Format::from_name(format),
                    &options,
                    &mut dictionary,
                );
                Outcome::of(imported.unwrap(), &dictionary).relations
            };
            assert!(
                on_threads(2, || relations(&bytes, "parquet")) == relations(csv.as_bytes(), "csv"),
                "{options:?}"
            );
        }
        assert_refused("t.parquet", &bytes, "as T key b", "row 4: the key in column 2 is empty");
    }
}

fn nested() -> Vec<u8> {
    let fields = "required int32 id; optional group s { optional binary n (STRING); }
        optional group deps (LIST) { repeated group list { optional int32 element; } }";
    file(fields, |group| {
        column::<Int32Type>(group, &[1, 2, 3], None, None);
        column::<ByteArrayType>(group, &["x".into()], Some(&[0, 2, 1]), None);
        column::<Int32Type>(group, &[7, 8, 9], Some(&[3, 2, 3, 1, 3]), Some(&[0, 1, 1, 0, 0]));
    })
}

#[test]
fn a_struct_gives_dotted_columns_and_a_list_needs_each() {
    let outcome = imported("t.parquet", nested(), "as T key id");
    assert_eq!((outcome.names(), outcome.shown("T_s.n")), (vec!["T", "T_s.n"], "2>x".into()));
    outcome.assert_note("\"deps\" holds lists");
    assert_refused("t.parquet", nested(), "as e columns id,deps", "each \"deps\"");
    let options =
        Options { each: vec![Given { value: 1, span: Span::default() }], ..options("as e columns id,deps") };
    let (bytes, mut dictionary) = (nested(), Dictionary::default());
    let imported = read(Input::new("t", &bytes[..]).unwrap(), None, &options, &mut dictionary).unwrap();
    assert_eq!(Outcome::of(imported, &dictionary).shown("e"), "1>7 1>8 3>9");
}

#[test]
fn damage_is_an_error_and_no_panic() {
    let whole = nested();
    for at in 0..whole.len() {
        assert_refused("t.parquet", &whole[..at], "as T key id", "damaged or cut off");
        let mut bytes = whole.clone();
        bytes[at] ^= 1 << (at % 8);
        fuzz_reader("parquet", &bytes);
    }
}

#[test]
fn a_schema_nests_up_to_the_limit() {
    let nested = |groups: u16| {
        let elements = (groups + 2).to_le_bytes();
        let count = [elements[0] | 0x80, elements[1] << 1 | elements[0] >> 7];
        let inner = b"\x35\x00\x18\x01a\x15\x02\x00".repeat(groups.into());
        let (root, leaf) = (b"\x48\x01r\x15\x02\x00", b"\x15\x02\x25\x00\x18\x01x\x00");
        let metadata =
            [&b"\x15\x02\x19\xfc"[..], &count, root, &inner, leaf, b"\x16\x00\x19\x0c\x00"].concat();
        [&b"PAR1"[..], &metadata, &(metadata.len() as u32).to_le_bytes(), b"PAR1"].concat()
    };
    assert_eq!(imported("t.parquet", nested(999), "as e").names(), ["e"]);
    assert_refused("t.parquet", nested(16_000), "as e", "columns are nested 16001 levels deep");
}

#[test]
fn typed_exports_import_as_the_same_pairs() {
    let columns: [&[&str]; 6] = [
        &["1", "-9223372036854775808"],
        &["0.1", "2", "1e300"],
        &["007", "7"],
        &["1.50", "1.0", "-0", "inf"],
        &["9007199254740993", "0.5"],
        &["", " é\0\n"],
    ];
    for (name, clauses) in
        [("e.parquet", ""), ("e.parquet.zst", ""), ("e.sqlite", "table t"), ("e.db.gz", "table t")]
    {
        for values in columns.into_iter().chain([&[][..]]) {
            let mut pairs: Pairs = values.iter().map(|&value| (value.into(), value.into())).collect();
            let mut outcome = imported(name, exported(name, &pairs, clauses).unwrap().0, "as e");
            let mut again = outcome.relations.remove("e").unwrap();
            pairs.sort();
            again.sort();
            assert_eq!(again, pairs, "{name}");
        }
    }
}
