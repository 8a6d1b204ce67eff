//! The cells of a TIFF's first image.

use super::Decoder;
use crate::formats::raster::{check_size, reserve};
use crate::{Error, Result};
use std::borrow::Cow;
use std::io::Cursor;
use tiff::decoder::{ChunkType, DecodingResult, Limits};
use tiff::tags::{Tag, Type};

const UNCOMPRESSED: u16 = 1;
const LZW: u16 = 5;
/// Above the greatest compression ratio of LZW and Deflate.
const MAX_EXPANSION: u64 = 4096;
/// Above the cells per byte of a file whose tiles are all omitted.
const MAX_CELLS_A_BYTE: usize = 1 << 16;
/// How many images, which are mostly overviews, are looked through for a mask.
const MAX_IMAGES: usize = 32;

/// The width and height, and the values in the file's order, with NaN for those in `no_data`.
pub fn read(bytes: &[u8], no_data: &[f64]) -> Result<([usize; 2], Vec<f64>)> {
    let mut decoder = Decoder::new(Cursor::new(bytes))?;
    let (width, height) = decoder.dimensions()?;
    let (width, height) = (width as usize, height as usize);
    check_size(width, height)?;
    if let Some(bands @ 2..) = decoder.find_tag_unsigned::<u16>(Tag::SamplesPerPixel)? {
        return Err(Error::Input(format!(
            "the raster has {bands} bands; take the one you need with gdal_translate -b 1"
        )));
    }
    let bytes = adapted(&mut decoder)?;
    let mut decoder = Decoder::new(Cursor::new(&bytes))?;
    let lengths = chunk_lengths(&mut decoder, bytes.len() as u64)?;
    if width * height / MAX_CELLS_A_BYTE > bytes.len() {
        return Err(cut_off());
    }

    let mut decoder = decoder.with_limits(Limits::unlimited());
    let (chunk_width, chunk_height) = decoder.chunk_dimensions();
    let across = width.div_ceil(chunk_width as usize);
    let mut values = reserve(width * height)?;
    // The decoder would end the program if it found no room for a chunk.
    let rows = decoder.chunk_data_dimensions(0).1 as usize;
    reserve((chunk_width as usize).saturating_mul(2 * rows))?;
    // GDAL leaves out a chunk that has no data.
    for (index, _) in lengths.iter().enumerate().filter(|(_, length)| **length > 0) {
        let chunk = numbers(decoder.read_chunk(index as u32)?, no_data);
        let columns = decoder.chunk_data_dimensions(index as u32).0 as usize;
        let (left, top) =
            (index % across * chunk_width as usize, index / across * chunk_height as usize);
        // Filled as the chunks prove sound, so that a false header costs no time.
        values.resize(values.len().max(width * height.min(top + rows)), f64::NAN);
        for (row, cells) in values.chunks_mut(width).skip(top).zip(chunk.chunks_exact(columns)) {
            row.iter_mut().skip(left).zip(cells).for_each(|(value, cell)| *value = *cell);
        }
    }
    refuse_mask(decoder)?;
    values.resize(width * height, f64::NAN);
    Ok(([width, height], values))
}

fn cut_off() -> Error {
    Error::Input("the header promises more cells than the file holds; copy it again".into())
}

/// The bytes of each strip or tile, once it is sure that the file can hold their cells.
fn chunk_lengths(decoder: &mut Decoder, file_length: u64) -> Result<Vec<u64>> {
    let [offsets, lengths] = match decoder.get_chunk_type() {
        ChunkType::Strip => [Tag::StripOffsets, Tag::StripByteCounts],
        ChunkType::Tile => [Tag::TileOffsets, Tag::TileByteCounts],
    };
    let (offsets, lengths) = (decoder.get_tag_u64_vec(offsets)?, decoder.get_tag_u64_vec(lengths)?);
    let bits = decoder.find_tag_unsigned::<u8>(Tag::BitsPerSample)?.unwrap_or(1);
    let float = decoder.find_tag_unsigned::<u16>(Tag::SampleFormat)? == Some(3);
    if ![8, 16, 32, 64].contains(&bits) || float && bits == 8 {
        return Err(Error::Input(format!(
            "cells of {bits} bits cannot be read; rewrite the raster with gdal_translate -ot Float32"
        )));
    }
    let expansion = if compression(decoder)? == UNCOMPRESSED { 1 } else { MAX_EXPANSION };
    let row = u64::from(decoder.chunk_dimensions().0) * u64::from(bits / 8);
    let mut room = file_length;
    for (index, (&offset, &length)) in offsets.iter().zip(&lengths).enumerate() {
        let promised = row.saturating_mul(decoder.chunk_data_dimensions(index as u32).1.into());
        room = room.checked_sub(length).ok_or_else(cut_off)?;
        if length > 0 && (offset > file_length - length || promised > length * expansion) {
            return Err(cut_off());
        }
    }
    Ok(lengths)
}

fn numbers(chunk: DecodingResult, no_data: &[f64]) -> Vec<f64> {
    fn widen<T>(cells: Vec<T>, no_data: &[f64], to_f64: fn(T) -> f64) -> Vec<f64> {
        let masked = |value| if no_data.contains(&value) { f64::NAN } else { value };
        cells.into_iter().map(to_f64).map(masked).collect()
    }
    match chunk {
        DecodingResult::U8(cells) => widen(cells, no_data, f64::from),
        DecodingResult::U16(cells) => widen(cells, no_data, f64::from),
        DecodingResult::U32(cells) => widen(cells, no_data, f64::from),
        DecodingResult::U64(cells) => widen(cells, no_data, |cell| cell as f64),
        DecodingResult::I8(cells) => widen(cells, no_data, f64::from),
        DecodingResult::I16(cells) => widen(cells, no_data, f64::from),
        DecodingResult::I32(cells) => widen(cells, no_data, f64::from),
        DecodingResult::I64(cells) => widen(cells, no_data, |cell| cell as f64),
        DecodingResult::F16(cells) => widen(cells, no_data, f64::from),
        DecodingResult::F32(cells) => {
            let rounded: Vec<_> = no_data.iter().map(|&value| f64::from(value as f32)).collect();
            widen(cells, &rounded, f64::from)
        }
        DecodingResult::F64(cells) => widen(cells, no_data, f64::from),
    }
}

/// The file, with its header changed to suit the decoder.
fn adapted<'a>(decoder: &mut Decoder<'a>) -> Result<Cow<'a, [u8]>> {
    let mut changes = Vec::new();
    // Cells are numbers whatever colours they are shown in, but the decoder would invert "white is
    // zero", and refuse the palette of a land-cover map.
    if let Some(0 | 3) = decoder.find_tag_unsigned::<u16>(Tag::PhotometricInterpretation)? {
        changes.push((Tag::PhotometricInterpretation, 1));
    }
    // It reads a tile that overhangs the image row by row, and then fails on sound LZW (tiff 0.11).
    if decoder.get_chunk_type() == ChunkType::Tile && compression(decoder)? == LZW {
        let (image, tile) = (decoder.dimensions()?, decoder.chunk_dimensions());
        check_size(tile.0 as usize, tile.1 as usize)?;
        changes.push((Tag::ImageWidth, image.0.next_multiple_of(tile.0)));
        changes.push((Tag::ImageLength, image.1.next_multiple_of(tile.1)));
    }

    let mut bytes = Cow::Borrowed(*decoder.inner().get_ref());
    let little = bytes[0] == b'I';
    let short = if little { u16::to_le_bytes } else { u16::to_be_bytes };
    let long = if little { u32::to_le_bytes } else { u32::to_be_bytes };
    let (first, length, value) = if bytes[2..4].contains(&b'+') { (8, 20, 12) } else { (2, 12, 8) };
    let start = first + decoder.ifd_pointer().map_or(0, |directory| directory.0 as usize);
    for (tag, number) in changes {
        let mut entries =
            bytes.to_mut().get_mut(start..).unwrap_or_default().chunks_exact_mut(length);
        if let Some(entry) = entries.find(|entry| entry.starts_with(&short(tag.to_u16()))) {
            entry[2..4].copy_from_slice(&short(Type::LONG.to_u16()));
            entry[value..value + 4].copy_from_slice(&long(number));
        }
    }
    Ok(bytes)
}

fn compression(decoder: &mut Decoder) -> Result<u16> {
    Ok(decoder.find_tag_unsigned(Tag::Compression)?.unwrap_or(UNCOMPRESSED))
}

/// The cells that a mask hides hold zeros, which would pass for terrain.
fn refuse_mask(mut decoder: Decoder) -> Result<()> {
    decoder = decoder.with_limits(Limits::default());
    for _ in 0..MAX_IMAGES {
        if !decoder.more_images() || decoder.next_image().is_err() {
            break;
        }
        if decoder.find_tag_unsigned::<u32>(Tag::NewSubfileType)?.is_some_and(|kind| kind & 4 != 0)
        {
            return Err(Error::Input(
                "the raster marks its gaps with a mask; give them a value with gdalwarp -ot \
                 Float32 -dstnodata -9999"
                    .into(),
            ));
        }
    }
    Ok(())
}
