/// How a signal file packs its samples.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Storage {
    /// 16 bits, least significant byte first.
    Format16,
    /// Two samples of 12 bits in three bytes.
    Format212,
}

impl Storage {
    pub(super) fn from_code(code: u32) -> Option<Self> {
        match code {
            16 => Some(Self::Format16),
            212 => Some(Self::Format212),
            _ => None,
        }
    }

    fn bits(self) -> u128 {
        match self {
            Self::Format16 => 16,
            Self::Format212 => 12,
        }
    }

    pub(super) fn bytes_for(self, samples: u128) -> u128 {
        (samples * self.bits()).div_ceil(8)
    }

    pub(super) fn samples_in(self, bytes: u64) -> u64 {
        (u128::from(bytes) * 8 / self.bits()) as u64
    }

    /// The most negative value marks a sample as invalid.
    pub(super) fn invalid(self) -> i16 {
        i16::MIN >> (16 - self.bits())
    }

    pub(super) fn decode(self, bytes: &[u8], samples: &mut Vec<i16>) {
        samples.clear();
        match self {
            Self::Format16 => {
                samples.extend(bytes.as_chunks().0.iter().copied().map(i16::from_le_bytes))
            }
            Self::Format212 => {
                let twelve_bits = |low: u8, high: u8| i16::from_le_bytes([low, high]) << 4 >> 4;
                let (pairs, rest) = bytes.as_chunks();
                samples.extend(
                    pairs.iter().flat_map(|&[a, b, c]| [twelve_bits(a, b), twelve_bits(c, b >> 4)]),
                );
                if let &[a, b] = rest {
                    samples.push(twelve_bits(a, b));
                }
            }
        }
    }
}
