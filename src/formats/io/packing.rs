//! Gzip and Zstandard, which are known by their first bytes when read and by the name when written.

use std::io::{self, BufRead, BufReader, Read, Write};

use flate2::Compression;
use flate2::bufread::GzDecoder;
use flate2::write::GzEncoder;

/// A Zstandard frame may ask for a window of up to 2 to this power, 128 MiB, as in the `zstd` program.
const MAX_WINDOW_LOG: u32 = 27;
const BUFFER_BYTES: usize = 64 << 10;

pub type Bytes<'a> = Box<dyn Read + Send + 'a>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    Gzip,
    Zstd,
}

impl Packing {
    /// With the name before its extension.
    pub fn of_name(name: &str) -> Option<(Self, &str)> {
        let (stem, extension) = name.rsplit_once('.')?;
        match &*extension.to_lowercase() {
            "gz" => Some((Self::Gzip, stem)),
            "zst" | "zstd" => Some((Self::Zstd, stem)),
            _ => None,
        }
    }

    pub fn of_start(start: &[u8]) -> Option<Self> {
        match start {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            // The second is a skippable frame, which `pzstd` puts first.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    pub fn unpack<'a>(self, packed: Bytes<'a>) -> io::Result<Bytes<'a>> {
        let packed = BufReader::with_capacity(BUFFER_BYTES, packed);
        Ok(match self {
            Self::Gzip => Box::new(Members(Some(GzDecoder::new(packed)))),
            Self::Zstd => {
                let mut frames = zstd::Decoder::with_buffer(packed)?;
                frames.window_log_max(MAX_WINDOW_LOG)?;
                Box::new(frames)
            }
        })
    }

    /// Packs what `write` writes. The inner result is that of `write`.
    pub fn pack<E>(
        self,
        out: impl Write,
        write: impl FnOnce(&mut dyn Write) -> Result<(), E>,
    ) -> io::Result<Result<(), E>> {
        match self {
            Self::Gzip => {
                let mut packer = GzEncoder::new(out, Compression::default());
                write(&mut packer).map_or_else(|error| Ok(Err(error)), |()| packer.try_finish().map(Ok))
            }
            Self::Zstd => {
                let mut packer = zstd::Encoder::new(out, zstd::DEFAULT_COMPRESSION_LEVEL)?;
                packer.include_checksum(true)?;
                write(&mut packer).map_or_else(|error| Ok(Err(error)), |()| packer.do_finish().map(Ok))
            }
        }
    }
}

/// One gzip member after another. Zeros may follow each, as tapes and some archivers pad a file to a block.
struct Members<R>(Option<GzDecoder<R>>);

impl<R: BufRead> Read for Members<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let read = member.read(buffer)?;
            if read > 0 || buffer.is_empty() {
                return Ok(read);
            }
            let has_more = skip_zeros(member.get_mut())?;
            self.0 = self.0.take().filter(|_| has_more).map(|ended| GzDecoder::new(ended.into_inner()));
        }
        Ok(0)
    }
}

/// Says whether anything follows them.
fn skip_zeros(bytes: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let next = bytes.fill_buf()?;
        match next.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!next.is_empty()),
            zeros => bytes.consume(zeros),
        }
    }
}
