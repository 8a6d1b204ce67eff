//! PNG pictures.

use std::io::{self, Write};

/// Writes sRGB pixels, given row by row from the top left.
pub fn write(sink: impl Write, [width, height]: [usize; 2], pixels: &[[u8; 3]]) -> io::Result<()> {
    let mut encoder = png::Encoder::new(sink, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels.as_flattened())?;
    Ok(writer.finish()?)
}
