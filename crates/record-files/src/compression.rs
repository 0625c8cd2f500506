//! Packing and unpacking, within limits.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// A packed file may unpack to this, and this many times its size on top. No gzip file has more.
const FREE_BYTES: u64 = 96 << 20;
const BYTES_PER_BYTE: u64 = 2000;

/// The same for its records, each of which takes memory however short it is.
const FREE_RECORDS: u64 = 2_000_000;
const RECORDS_PER_BYTE: u64 = 50;

/// The window of `zstd --long=31`. Only the part that is used takes memory.
const ZSTD_WINDOW_LOG: u32 = if usize::BITS > 32 { 31 } else { 30 };

#[cfg(feature = "xz")]
const XZ_MEMORY: u64 = 256 << 20;

/// How a whole file is packed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Compression {
    Gzip,
    Zstd,
    Bzip2,
    Xz,
}

impl Compression {
    /// The one that a file's name stands for.
    pub fn of_path(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "gz" | "gzip" => Some(Self::Gzip),
            "zst" | "zstd" => Some(Self::Zstd),
            "bz2" => Some(Self::Bzip2),
            "xz" => Some(Self::Xz),
            _ => None,
        }
    }

    pub(crate) fn of_head(head: &[u8]) -> Option<Self> {
        match head {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            // A zstd file may start with a frame that is to be skipped.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            [b'B', b'Z', b'h', _, b'1', b'A', b'Y', b'&', ..]
            | [b'B', b'Z', b'h', _, 0x17, 0x72, ..] => Some(Self::Bzip2),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            _ => None,
        }
    }

    pub(crate) fn unpack(self, packed: Box<dyn Read>, budget: Budget) -> io::Result<Box<dyn Read>> {
        let packed = BufReader::with_capacity(1 << 16, Counted(packed, budget.clone()));
        let bytes: Box<dyn Read> = match self {
            Self::Gzip => Box::new(Gzip(Some(flate2::bufread::GzDecoder::new(packed)))),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(packed)?;
                decoder.window_log_max(ZSTD_WINDOW_LOG)?;
                Box::new(decoder)
            }
            #[cfg(feature = "bzip2")]
            Self::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(packed)),
            #[cfg(feature = "xz")]
            Self::Xz => {
                use liblzma::stream::{CONCATENATED, Stream};
                let stream = Stream::new_stream_decoder(XZ_MEMORY, CONCATENATED)?;
                Box::new(liblzma::bufread::XzDecoder::new_stream(packed, stream))
            }
            #[allow(unreachable_patterns)]
            other => return Err(other.not_built()),
        };
        Ok(Box::new(Limited { bytes, unpacked: 0, budget }))
    }

    fn not_built(self) -> io::Error {
        io::Error::other(format!("this build lacks {self:?}"))
    }
}

/// The packed bytes read so far, which decide how much they may become.
#[derive(Clone, Default)]
pub(crate) struct Budget(Arc<AtomicU64>);

impl Budget {
    #[cfg(feature = "parquet")]
    pub(crate) fn of(bytes: u64) -> Self {
        Self(Arc::new(bytes.into()))
    }

    pub(crate) fn check_bytes(&self, bytes: u64) -> Result<(), String> {
        let most = FREE_BYTES + BYTES_PER_BYTE * self.0.load(Relaxed);
        (bytes <= most).then_some(()).ok_or_else(|| {
            let free = FREE_BYTES >> 20;
            format!(
                "it unpacks to more than the limit of {free} MiB and {BYTES_PER_BYTE} times its \
                 size; if you trust it, unpack it first"
            )
        })
    }

    #[inline]
    pub(crate) fn check_records(&self, records: u64) -> Result<(), String> {
        let fits = records <= FREE_RECORDS + RECORDS_PER_BYTE * self.0.load(Relaxed);
        fits.then_some(()).ok_or_else(|| {
            format!(
                "it has more records than the limit of {FREE_RECORDS} and {RECORDS_PER_BYTE} for \
                 each packed byte; if you trust it, unpack it first"
            )
        })
    }
}

struct Counted(Box<dyn Read>, Budget);

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(buffer)?;
        self.1.0.fetch_add(length as u64, Relaxed);
        Ok(length)
    }
}

struct Limited {
    bytes: Box<dyn Read>,
    unpacked: u64,
    budget: Budget,
}

impl Read for Limited {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let too_large = |cause| io::Error::new(io::ErrorKind::FileTooLarge, cause);
        let length = self.bytes.read(buffer).map_err(|error| {
            #[cfg(feature = "xz")]
            if let Some(liblzma::stream::Error::MemLimit) =
                error.get_ref().and_then(|cause| cause.downcast_ref())
            {
                return too_large(format!(
                    "unpacking it takes more than the limit of {} MiB",
                    XZ_MEMORY >> 20
                ));
            }
            error
        })?;
        self.unpacked += length as u64;
        self.budget.check_bytes(self.unpacked).map_err(too_large)?;
        Ok(length)
    }
}

/// The members of a gzip file. Tapes and some programs pad them with zeros.
struct Gzip<R>(Option<flate2::bufread::GzDecoder<R>>);

impl<R: BufRead> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let length = member.read(buffer)?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            let packed = member.get_mut();
            while let zeros @ 1.. = packed.fill_buf()?.iter().take_while(|&&byte| byte == 0).count()
            {
                packed.consume(zeros);
            }
            let has_more = !packed.fill_buf()?.is_empty();
            let rest = self.0.take().filter(|_| has_more).map(|member| member.into_inner());
            self.0 = rest.map(flate2::bufread::GzDecoder::new);
        }
        Ok(0)
    }
}

type Raw = Box<dyn Write + Send>;

/// A writer that may compress.
pub struct Packer(Stream);

enum Stream {
    Plain(Raw),
    Gzip(Box<flate2::write::GzEncoder<Raw>>),
    Zstd(zstd::Encoder<'static, Raw>),
    #[cfg(feature = "bzip2")]
    Bzip2(bzip2::write::BzEncoder<Raw>),
    #[cfg(feature = "xz")]
    Xz(liblzma::write::XzEncoder<Raw>),
}

impl Packer {
    /// Every compression writes a checksum.
    pub fn new(to: Raw, compression: Option<Compression>) -> io::Result<Self> {
        Ok(Self(match compression {
            None => Stream::Plain(to),
            Some(Compression::Gzip) => {
                Stream::Gzip(Box::new(flate2::write::GzEncoder::new(to, Default::default())))
            }
            Some(Compression::Zstd) => {
                let mut encoder = zstd::Encoder::new(to, 0)?;
                encoder.include_checksum(true)?;
                Stream::Zstd(encoder)
            }
            #[cfg(feature = "bzip2")]
            Some(Compression::Bzip2) => {
                Stream::Bzip2(bzip2::write::BzEncoder::new(to, Default::default()))
            }
            #[cfg(feature = "xz")]
            Some(Compression::Xz) => Stream::Xz(liblzma::write::XzEncoder::new(to, 6)),
            #[allow(unreachable_patterns)]
            Some(other) => return Err(other.not_built()),
        }))
    }

    /// Writes the end, and flushes.
    pub fn finish(self) -> io::Result<()> {
        match self.0 {
            Stream::Plain(raw) => raw,
            Stream::Gzip(encoder) => encoder.finish()?,
            Stream::Zstd(encoder) => encoder.finish()?,
            #[cfg(feature = "bzip2")]
            Stream::Bzip2(encoder) => encoder.finish()?,
            #[cfg(feature = "xz")]
            Stream::Xz(encoder) => encoder.finish()?,
        }
        .flush()
    }

    fn inner(&mut self) -> &mut dyn Write {
        match &mut self.0 {
            Stream::Plain(raw) => raw,
            Stream::Gzip(encoder) => encoder,
            Stream::Zstd(encoder) => encoder,
            #[cfg(feature = "bzip2")]
            Stream::Bzip2(encoder) => encoder,
            #[cfg(feature = "xz")]
            Stream::Xz(encoder) => encoder,
        }
    }
}

impl Write for Packer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner().flush()
    }
}
