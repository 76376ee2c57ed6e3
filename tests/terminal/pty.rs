//! The program on a pseudo-terminal, and the screen that a user would see.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::FromRawFd;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command};
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{ptr, thread};

use tempfile::TempDir;

pub const WIDTH: u16 = 80;
/// So many that nothing scrolls away, unless it is meant to.
const HEIGHT: u16 = 300;

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(120);

pub const PROMPT: &str = "tarski> ";
pub const CTRL_C: &str = "\x03";
pub const CTRL_D: &str = "\x04";
pub const UP: &str = "\x1b[A";

pub struct Terminal {
    child: Child,
    keyboard: File,
    output: Receiver<Vec<u8>>,
    emulator: vt100::Parser,
    /// All that the program has written.
    pub bytes: Vec<u8>,
    _folder: Option<TempDir>,
}

impl Terminal {
    /// At the prompt, in an empty folder.
    pub fn start(arguments: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut terminal = Self::at_prompt(folder.path(), &format!("exec tarski {arguments}"));
        terminal._folder = Some(folder);
        terminal
    }

    pub fn at_prompt(folder: &Path, command: &str) -> Self {
        let mut terminal = Self::spawn(folder, command);
        terminal.wait_for_line(PROMPT);
        terminal
    }

    /// Runs a line of `sh` in which `tarski` is the program under test.
    pub fn spawn(folder: &Path, command: &str) -> Self {
        // Another test's program must not inherit this terminal before it is marked to close.
        static SPAWNING: Mutex<()> = Mutex::new(());
        let _alone = SPAWNING.lock();
        let (keyboard, device) = open_pty();
        let programs = Path::new(env!("CARGO_BIN_EXE_tarski")).parent().unwrap();
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", command]).current_dir(folder).env_clear().env("TERM", "xterm").env("HOME", folder);
        shell.env("PATH", format!("{}:{}", programs.display(), std::env::var("PATH").unwrap()));
        shell.stdin(device.try_clone().unwrap()).stdout(device.try_clone().unwrap()).stderr(device);
        // SAFETY: both calls are safe between `fork` and `exec`.
        unsafe {
            shell.pre_exec(|| {
                libc::setsid();
                libc::ioctl(libc::STDIN_FILENO, libc::TIOCSCTTY as _, 0);
                Ok(())
            })
        };
        let child = shell.spawn().unwrap();
        let ((sender, output), mut screen) = (mpsc::sync_channel(16), keyboard.try_clone().unwrap());
        thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(length @ 1..) = screen.read(&mut buffer)
                && sender.send(buffer[..length].to_vec()).is_ok()
            {}
        });
        let emulator = vt100::Parser::new(HEIGHT.try_into().unwrap(), WIDTH.try_into().unwrap(), 0);
        Self { child, keyboard, output, emulator, bytes: Vec::new(), _folder: None }
    }

    pub fn press(&mut self, keys: &str) {
        let (mut keyboard, bytes) = (self.keyboard.try_clone().unwrap(), keys.as_bytes().to_vec());
        let typing = thread::spawn(move || keyboard.write_all(&bytes).unwrap());
        // The program stops reading if nobody takes its echo.
        while !typing.is_finished() {
            _ = self.receive(Duration::from_millis(1));
        }
    }

    pub fn screen(&self) -> &vt100::Screen {
        self.emulator.screen()
    }

    pub fn lines(&self) -> Vec<String> {
        self.screen().rows(0, WIDTH).map(|line| line.trim_end().into()).collect()
    }

    pub fn text(&self) -> String {
        self.lines().join("\n").trim_end().into()
    }

    fn row(&self) -> usize {
        self.screen().cursor_position().0.into()
    }

    fn is_at(&self, line: &str) -> bool {
        let (row, column) = self.screen().cursor_position();
        self.screen().contents_between(row, 0, row, WIDTH).trim_end() == line.trim_end() && column > 0
    }

    fn receive(&mut self, patience: Duration) -> Result<(), RecvTimeoutError> {
        let bytes = self.output.recv_timeout(patience)?;
        self.emulator.process(&bytes);
        self.bytes.extend(bytes);
        Ok(())
    }

    #[track_caller]
    pub fn wait(&mut self, wanted: &str, is_there: impl Fn(&Self) -> bool) {
        let started = Instant::now();
        while !is_there(self) {
            let has_more = started.elapsed() < PATIENCE && self.receive(PATIENCE).is_ok();
            assert!(has_more, "{wanted:?} never came:\n{}", self.text());
        }
    }

    #[track_caller]
    pub fn wait_for(&mut self, text: &str) {
        self.wait(text, |terminal| terminal.screen().contents().contains(text));
    }

    /// Waits until the cursor is on such a line.
    #[track_caller]
    pub fn wait_for_line(&mut self, line: &str) {
        self.wait(line, |terminal| terminal.is_at(line));
    }

    /// Presses the keys, and returns the lines between this one and the next empty prompt.
    #[track_caller]
    pub fn exchange(&mut self, keys: &str) -> String {
        let start = self.row();
        self.press(keys);
        self.wait(PROMPT, |terminal| terminal.row() > start && terminal.is_at(PROMPT));
        self.lines()[start + 1..self.row()].join("\n")
    }

    /// Presses Ctrl-L at an empty prompt.
    pub fn clear(&mut self) {
        self.press("\x0c");
        self.wait("an empty screen", |terminal| terminal.text() == PROMPT.trim_end());
    }

    /// What a statement of one line prints.
    #[track_caller]
    pub fn enter(&mut self, statement: &str) -> String {
        self.exchange(&format!("{statement}\r"))
    }

    /// Waits for the program to end, and returns its exit status.
    #[track_caller]
    pub fn status(&mut self) -> i32 {
        loop {
            match self.receive(PATIENCE) {
                Ok(()) => {}
                Err(RecvTimeoutError::Timeout) => panic!("the program goes on:\n{}", self.text()),
                Err(RecvTimeoutError::Disconnected) => return self.child.wait().unwrap().code().unwrap(),
            }
        }
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// The end that a terminal emulator holds, and the device that a program gets.
fn open_pty() -> (File, File) {
    let mut size = libc::winsize { ws_row: HEIGHT, ws_col: WIDTH, ws_xpixel: 0, ws_ypixel: 0 };
    let (mut master, mut device) = (0, 0);
    // SAFETY: every pointer is valid or null, and the two new descriptors have no other owner.
    unsafe {
        assert_eq!(
            libc::openpty(&raw mut master, &raw mut device, ptr::null_mut(), ptr::null_mut(), &raw mut size),
            0
        );
        for descriptor in [master, device] {
            libc::fcntl(descriptor, libc::F_SETFD, libc::FD_CLOEXEC);
        }
        (File::from_raw_fd(master), File::from_raw_fd(device))
    }
}
