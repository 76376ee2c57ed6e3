//! The folder stays in proportion to what it holds.

use super::*;

fn size(scratch: &Scratch) -> u64 {
    paths_under(&scratch.path(DATABASE)).iter().map(|path| fs::metadata(path).unwrap().len()).sum()
}

#[test]
fn a_thousand_stores_stay_bounded() {
    let scratch = Scratch::new();
    scratch.write_pairs("big", 400);
    for process in 0..20 {
        let stores: String =
            (1..=50).map(|n| format!("a = big | {}; store(a)\n", process * 50 + n)).collect();
        scratch.output(&format!("import \"big.csv\" as big noheader\n{stores}"));
        // All of them together write about 8 MB.
        assert!(size(&scratch) < 3 << 20, "{} bytes after {process} processes", size(&scratch));
    }
    assert_eq!(scratch.output("verify; count(a); a & 1000"), "401\n1000,1000\n");
}

#[test]
fn compact_gives_space_back() {
    let scratch = Scratch::new();
    scratch.write_pairs("big", 30_000);
    scratch.output("import \"big.csv\" as big noheader; a = \"x\"; store(a, big); delete(big)");
    let before = size(&scratch);
    scratch.output("compact");
    assert!(size(&scratch) * 5 < before, "{} bytes of {before}", size(&scratch));
    assert_eq!(scratch.output("verify; a"), "x,x\n");
}
