//! What the names in a header say: which column is which end, and how one is called without its marks.

/// The types of Neo4j's and Neptune's bulk loaders, and Neo4j's roles.
const MARKS: &str = "bool boolean byte char date datetime double duration float int localdatetime localtime \
                     long point short string time vector id start_id end_id label type ignore";

const ENDS: [[&str; 2]; 8] = [
    ["from", "to"],
    ["source", "target"],
    ["source", "destination"],
    ["source", "dest"],
    ["src", "dst"],
    ["src", "dest"],
    ["src", "tgt"],
    ["origin", "destination"],
];

/// What may follow both words, as in `FromNodeId`. Not just anything, since `from_date` is no end of an edge.
const ENDINGS: [&str; 6] = ["", "id", "node", "nodeid", "vertex", "name"];

/// The name and the mark of `code:string`, `tags:String(set)[]` or `:START_ID(Person)`.
fn split(top: &str) -> Option<(&str, &str)> {
    top.match_indices(':').find_map(|(colon, _)| {
        let rest = &top[colon + 1..];
        let (mark, details) = rest.split_at(rest.find(['(', '[', '{']).unwrap_or(rest.len()));
        let is_mark = MARKS.split(' ').any(|known| known.eq_ignore_ascii_case(mark));
        (is_mark && (details.is_empty() || details.ends_with([')', ']', '}']))).then(|| (&top[..colon], mark))
    })
}

/// `code` for `code:string`, `START_ID` for `:START_ID(Person)`, and `from` for `~from`.
pub fn unmarked(top: &str) -> &str {
    match (split(top), top.strip_prefix('~')) {
        (Some(("", mark)), _) => mark,
        (Some((name, _)), _) => name,
        (_, Some(name @ ("id" | "from" | "to" | "label"))) => name,
        _ => top,
    }
}

/// Whether the column holds the kind of each edge, in the style of Neo4j or Neptune.
pub fn is_label(top: &str) -> bool {
    top == "~label" || split(top).is_some_and(|(_, mark)| mark == "TYPE")
}

/// The columns that pairs lead from and to, if just one choice of these names says so.
pub fn ends<'a>(tops: impl Iterator<Item = (usize, &'a str)>) -> Option<[usize; 2]> {
    let plain = |(column, top): (usize, &str)| {
        let name = match split(top.trim()) {
            Some((_, mark)) if mark.eq_ignore_ascii_case("start_id") => "from",
            Some((_, mark)) if mark.eq_ignore_ascii_case("end_id") => "to",
            _ => unmarked(top.trim()),
        };
        (column, name.replace(['_', ' ', '-', '.'], "").to_lowercase())
    };
    let names: Vec<_> = tops.map(plain).collect();
    let names = &names;
    let mut choices =
        ENDS.iter().flat_map(|words| ENDINGS.map(|ending| (words, ending))).flat_map(|(words, ending)| {
            let called = move |word: &'static str| {
                names.iter().filter(move |(_, name)| name.strip_prefix(word) == Some(ending)).map(|it| it.0)
            };
            called(words[0]).flat_map(move |from| called(words[1]).map(move |to| [from, to]))
        });
    choices.next().filter(|_| choices.next().is_none())
}
