use super::*;

const CARGO_LOCK: &str = r#"# Generated.
version = 4

[[package]]
name = "app"
version = "0.1.0"
dependencies = ["log", "rand 0.9.0"]

[[package]]
name = "log"
version = "1.0.0"
dependencies = ["rand 0.8.0 (registry+https://example.org/index)"]

[[package]]
name = "rand"
version = "0.8.0"

[[package]]
name = "rand"
version = "0.9.0"
dependencies = ["rand 0.8.0"]
"#;

#[test]
fn versions_of_a_crate_stay_apart() {
    let expected = "app@0.1.0>log@1.0.0 app@0.1.0>rand@0.9.0 log@1.0.0>rand@0.8.0 rand@0.9.0>rand@0.8.0";
    let lock = imported("Cargo.lock", CARGO_LOCK, "");
    assert_eq!((lock.names(), lock.shown("depends")), (vec!["depends", "name", "version"], expected.into()));
    assert_eq!(lock.shown("name"), "app@0.1.0>app log@1.0.0>log rand@0.8.0>rand rand@0.9.0>rand");
    assert_eq!(lock.notes, "");
    assert_eq!(imported("old.lock", CARGO_LOCK.replace('\n', "\r\n"), "as r").shown("r"), expected);
}

#[test]
fn a_damaged_lock_file_is_refused() {
    let cases = [
        ("rand 0.9.0", "rand", "several versions"),
        ("\"log\", ", "\"lag\", ", "\"app@0.1.0\" depends on \"lag\", which is not listed"),
        ("name = \"log\"", "<<<<<<< HEAD", "line 10: this is not TOML"),
        ("version = 4", "[metadata]\ncontent-hash = \"\"", "Poetry"),
    ];
    for (old, new, message) in cases {
        assert_refused("Cargo.lock", CARGO_LOCK.replace(old, new), "", message);
    }
    assert_refused("Cargo.lock", CARGO_LOCK, "columns 1,2", "`columns` does not apply");
}

#[test]
fn cargo_metadata_is_resolved_by_ids() {
    let packages = r#""workspace_members": [], "packages": [{"name": "a", "version": "1", "id": "p"},
        {"name": "b", "version": "2", "id": "q"}]"#;
    let text = format!(r#"{{{packages}, "resolve": {{"nodes": [{{"id": "p", "dependencies": ["q"]}}]}}}}"#);
    assert_eq!(imported("meta.json", text, "").shown("depends"), "a@1>b@2");
    assert_refused("meta.json", format!(r#"{{{packages}, "resolve": null}}"#), "", "--no-deps");
}

#[test]
fn uv_counts_extras_and_groups() {
    let text = r#"version = 1
        requires-python = ">=3.9"
        [[package]]
        name = "app"
        dependencies = [{ name = "num", version = "1.0", marker = "x" }, { name = "num", version = "2.0" }]
        optional-dependencies = { fast = [{ name = "jit" }] }
        dev-dependencies = { dev = [{ name = "test" }] }
        [[package]]
        name = "num"
        version = "1.0"
        [[package]]
        name = "num"
        version = "2.0"
        [[package]]
        name = "jit"
        version = "3"
        [[package]]
        name = "test"
        version = "4""#;
    assert_eq!(
        imported("uv.lock", text, "").shown("depends"),
        "app>jit@3 app>num@1.0 app>num@2.0 app>test@4"
    );
}

#[test]
fn npm_takes_the_nearest_copy_through_links_and_aliases() {
    let text = r#"{"name": "top", "lockfileVersion": 3, "packages": {
        "": {"workspaces": ["libs/*"], "dependencies": {"old": "npm:pad@1", "out": "file:../out"}},
        "libs/ui": {"name": "@top/ui", "version": "0.1", "devDependencies": {"pad": "3", "@x/y": "1"}},
        "libs/ui/node_modules/pad": {"version": "3"},
        "../out": {"version": "9", "dependencies": {"pad": "2"}},
        "node_modules/out": {"resolved": "../out", "link": true},
        "node_modules/@top/ui": {"resolved": "libs/ui", "link": true},
        "node_modules/@x/y": {"version": "1", "peerDependencies": {"pad": "*", "absent": "*"},
            "peerDependenciesMeta": {"absent": {"optional": true}}},
        "node_modules/old": {"name": "pad", "version": "1"},
        "node_modules/pad": {"version": "2"}}}"#;
    let lock = imported("package-lock.json", text, "");
    let expected = "@top/ui@0.1>@x/y@1 @top/ui@0.1>pad@3 @x/y@1>pad@2 top>@top/ui@0.1 top>out@9 top>pad@1";
    assert_eq!(lock.shown("depends"), expected);
    lock.assert_note("left out 1 link to what is no package of the file, such as \"pad\"");
    assert_refused(
        "package-lock.json",
        r#"{"lockfileVersion": 1, "dependencies": {}}"#,
        "",
        "versions 2 and 3",
    );
}

#[test]
fn cyclonedx_has_groups_and_nested_components() {
    let text = r#"{"bomFormat": "CycloneDX", "metadata": {"component": {"bom-ref": "r", "name": "app"}},
        "components": [{"bom-ref": "a", "group": "@x", "name": "y", "version": "1",
            "components": [{"bom-ref": "b", "name": "z", "version": "2"}]}],
        "dependencies": [{"ref": "r", "dependsOn": ["a", "gone"]}, {"ref": "a", "dependsOn": ["b"]}, {"ref": "b"}]}"#;
    let bill = imported("bom.json", text, "");
    assert_eq!(bill.shown("depends"), "@x/y@1>z@2 app>@x/y@1");
    bill.assert_note("\"gone\"");
}

#[test]
fn spdx_relationships_point_both_ways() {
    let text = r#"{"spdxVersion": "SPDX-2.3", "packages": [{"SPDXID": "A", "name": "a", "versionInfo": "1"},
        {"SPDXID": "B", "name": "b", "versionInfo": "2"}, {"SPDXID": "C", "name": "c"}], "relationships": [
        {"spdxElementId": "A", "relationshipType": "DEPENDS_ON", "relatedSpdxElement": "B"},
        {"spdxElementId": "C", "relationshipType": "DEV_DEPENDENCY_OF", "relatedSpdxElement": "A"},
        {"spdxElementId": "B", "relationshipType": "CONTAINS", "relatedSpdxElement": "C"}]}"#;
    for text in [text.to_owned(), format!("{{\"sbom\": {text}}}")] {
        let bill = imported("bom.json", text, "");
        assert_eq!(bill.shown("depends"), "a@1>b@2 a@1>c");
        bill.assert_note("CONTAINS");
    }
}
