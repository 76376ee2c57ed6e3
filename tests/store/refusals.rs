//! Damage, and folders that cannot be used.

use super::*;

#[test]
fn a_damaged_log_gives_the_right_answer_or_an_error_and_can_be_repaired() {
    let scratch = Scratch::new();
    scratch.write_pairs("big", 8000);
    scratch.output("import \"big.csv\" as big noheader; a = \"old\"; store(a, big); a = \"new\"; store(a)");
    fs::rename(scratch.path(DATABASE), scratch.path("sound")).unwrap();
    let log_path = paths_under(&scratch.path("sound"))
        .into_iter()
        .max_by_key(|it| it.metadata().unwrap().len())
        .unwrap();
    let (log, log_path) =
        (fs::read(&log_path).unwrap(), log_path.strip_prefix(scratch.path("sound")).unwrap());
    let mut refusals = 0;
    for (round, place) in (0..log.len()).step_by(log.len() / 10).enumerate() {
        let mut damaged = log.clone();
        if round % 2 == 0 {
            damaged[place] ^= 1
        } else {
            damaged.truncate(place)
        }
        copy_folder(&scratch.path("sound"), &scratch.path(DATABASE));
        fs::write(scratch.path(DATABASE).join(log_path), damaged).unwrap();
        match run(&mut scratch.command("a; count(big | a)")) {
            Ok(answer) => assert_eq!(answer, "new,new\n8001\n"),
            Err(message) => {
                assert!(message.contains("is damaged") && round % 2 == 1, "{message}");
                assert_refused(&mut scratch.command("verify"), "is damaged");
                assert_refused(&mut scratch.command(&format!("dump \"{round}\"")), "is damaged");
                scratch.output(&format!("restore \"{round}\"; verify"));

                refusals += 1;
            }
        }
        fs::remove_dir_all(scratch.path(DATABASE)).unwrap();
    }
    assert!(refusals >= 3);
}

#[test]
fn another_folder_and_a_newer_format_are_refused() {
    let scratch = Scratch::new();
    let folder = scratch.path(DATABASE);
    fs::create_dir(&folder).unwrap();
    for (text, cause) in [("books", "not a tarski database"), ("tarski database, format 3\n", "newer")] {
        fs::write(folder.join("catalog"), text).unwrap();
        assert_refused(&mut scratch.command("a = \"x\"; store(a)"), cause);
        assert_eq!(paths_under(&folder), [folder.join("catalog")]);
    }
}

#[test]
fn a_changed_cut_off_or_missing_catalog_is_named_and_everything_is_saved() {
    let scratch = Scratch::new();
    scratch.output("a = \"old\"; store(a); a = \"new\"; define v = a . a; store()");
    let catalog = scratch.path(DATABASE).join("catalog");
    type Harm = fn(Vec<u8>) -> Option<Vec<u8>>;
    let harms: [Harm; 3] = [
        |bytes| Some(bytes[..40].to_vec()),
        |bytes| Some(bytes.iter().map(|&byte| if byte == b'v' { b'w' } else { byte }).collect()),
        |_| None,
    ];
    for (round, harm) in harms.into_iter().enumerate() {
        match harm(fs::read(&catalog).unwrap()) {
            Some(bytes) => fs::write(&catalog, bytes).unwrap(),
            None => fs::remove_file(&catalog).unwrap(),
        }
        for statement in ["a", "show_dict", "b = \"x\"; store(b)", "verify"] {
            assert_refused(&mut scratch.command(statement), "`catalog`");
        }
        assert_refused(&mut scratch.command(&format!("dump \"{round}\"")), "left out any commit after");
        assert_eq!(scratch.output(&format!("restore \"{round}\"; verify; v")), "new,new\n");
    }
}
