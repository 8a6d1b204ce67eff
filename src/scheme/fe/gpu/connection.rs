//! An open device: copies from it, and its failures as errors.

use crate::{Error, Result};
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Once, OnceLock};
use std::time::Duration;
use wgpu::{DeviceLostReason, PollError, PollStatus, SubmissionIndex};

/// How many waits of a second a device may leave unanswered. They are counted rather than timed,
/// so that a process that was suspended does not give up when it wakes.
const PATIENCE: u32 = 600;

#[derive(Debug)]
pub struct Connection {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub name: String,
    trouble: Arc<Trouble>,
}

/// The first of each kind. wgpu reports through callbacks, and would otherwise panic.
#[derive(Debug, Default)]
struct Trouble {
    /// It explains the errors that it brings about, which may be reported before it.
    loss: OnceLock<String>,
    error: OnceLock<String>,
}

impl Trouble {
    fn cause(&self) -> Option<&str> {
        self.loss.get().or(self.error.get()).map(String::as_str)
    }
}

impl Connection {
    pub fn new(device: wgpu::Device, queue: wgpu::Queue, name: String) -> Self {
        let trouble = Arc::new(Trouble::default());
        let (on_error, on_loss) = (Arc::clone(&trouble), Arc::clone(&trouble));
        device.on_uncaptured_error(Arc::new(move |error| {
            on_error.error.get_or_init(|| match error {
                wgpu::Error::OutOfMemory { .. } => "ran out of memory".into(),
                other => format!("failed: {other}"),
            });
        }));
        device.set_device_lost_callback(move |reason, message| {
            on_loss.loss.get_or_init(|| match reason {
                DeviceLostReason::Destroyed => "was lost (it was shut down)".into(),
                DeviceLostReason::Unknown => format!("was lost ({message})"),
            });
        });
        Self { device, queue, name, trouble }
    }

    pub fn check(&self) -> Result<()> {
        self.trouble.cause().map_or(Ok(()), |cause| Err(self.failed(cause)))
    }

    /// The error for what wgpu has reported, or else for this symptom.
    pub fn failed(&self, symptom: &str) -> Error {
        // A loss may be reported only once the queue is empty.
        if self.trouble.loss.get().is_none() {
            self.poll(None);
        }
        let words: Vec<_> = self.trouble.cause().unwrap_or(symptom).split_whitespace().collect();
        Error::Failed(format!("the GPU, {}, {}. Try --backend cpu", self.name, words.join(" ")))
    }

    /// Waits for a submission, or for all of them.
    pub fn wait(&self, submission: Option<SubmissionIndex>) -> Result<()> {
        self.check()?;
        self.poll(submission);
        self.check()
    }

    fn poll(&self, submission_index: Option<SubmissionIndex>) {
        let wait = wgpu::PollType::Wait { submission_index, timeout: Some(Duration::from_secs(1)) };
        if let Some(cause) = await_answer(|| self.device.poll(wait.clone())) {
            self.trouble.loss.get_or_init(|| cause);
            // Dropping the last handle of the queue would wait for ever, or abort the process.
            std::mem::forget(self.queue.clone());
        }
    }

    pub fn encoder(&self) -> wgpu::CommandEncoder {
        self.device.create_command_encoder(&Default::default())
    }

    /// A buffer of zeros.
    pub fn buffer(&self, size: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let settings =
            wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false };
        self.device.create_buffer(&settings)
    }

    /// Submits `encoder`, followed by copies of these ranges to the host.
    pub fn fetch(&self, mut encoder: wgpu::CommandEncoder, ranges: &[BufferRange]) -> Fetch {
        let usage = wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST;
        let copy = |&BufferRange { buffer, offset, size }: &BufferRange| {
            let staging = self.buffer(size.max(8), usage);
            encoder.copy_buffer_to_buffer(buffer, offset, &staging, 0, size);
            (staging, size as usize)
        };
        let copies: Vec<_> = ranges.iter().map(copy).collect();
        let submission = self.queue.submit([encoder.finish()]);
        // A mapping that fails shows when the bytes are asked for.
        copies.iter().for_each(|(staging, _)| staging.map_async(wgpu::MapMode::Read, .., |_| {}));
        Fetch { submission, copies }
    }
}

/// Polls until the device answers, or says why it never will.
fn await_answer(
    mut poll: impl FnMut() -> std::result::Result<PollStatus, PollError>,
) -> Option<String> {
    hush_polls();
    for _ in 0..PATIENCE {
        // wgpu panics if the driver reports a loss during a wait, which is when most are reported.
        match panic::catch_unwind(AssertUnwindSafe(&mut poll)) {
            Ok(Ok(_)) => return None,
            Ok(Err(PollError::Timeout)) => {}
            // The submission failed, and that has its own report.
            Ok(Err(_)) => return None,
            Err(_) => return Some("was lost".into()),
        }
    }
    Some(format!("has not answered for {} minutes", PATIENCE / 60))
}

/// Keeps that one panic from being printed.
fn hush_polls() {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            let text = panic.payload().downcast_ref::<String>();
            if !text.is_some_and(|text| text.starts_with("Error in Device::poll")) {
                usual(panic);
            }
        }));
    });
}

/// Some bytes of a buffer.
#[derive(Clone, Copy)]
pub struct BufferRange<'a> {
    pub buffer: &'a wgpu::Buffer,
    pub offset: u64,
    pub size: u64,
}

impl<'a> BufferRange<'a> {
    pub fn whole(buffer: &'a wgpu::Buffer) -> Self {
        Self { buffer, offset: 0, size: buffer.size() }
    }
}

/// Bytes on their way to the host.
pub struct Fetch {
    submission: Option<SubmissionIndex>,
    copies: Vec<(wgpu::Buffer, usize)>,
}

impl Fetch {
    /// Waits, and hands each range's number and bytes to `take`.
    pub fn receive(
        self,
        connection: &Connection,
        mut take: impl FnMut(usize, &[u8]),
    ) -> Result<()> {
        connection.wait(self.submission)?;
        for (number, (staging, size)) in self.copies.into_iter().enumerate() {
            let bytes = staging.get_mapped_range(..);
            let bytes =
                bytes.map_err(|error| connection.failed(&format!("lost data ({error})")))?;
            take(number, &bytes[..size]);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wait_outlasts_a_slow_device_but_not_a_hung_or_a_lost_one() {
        let mut answers = (1..PATIENCE).map(|_| Err(PollError::Timeout));
        assert_eq!(await_answer(|| answers.next().unwrap_or(Ok(PollStatus::QueueEmpty))), None);
        let hung = await_answer(|| Err(PollError::Timeout));
        assert_eq!(hung.unwrap(), "has not answered for 10 minutes");
        let lost = await_answer(|| panic!("Error in Device::poll: the device is lost"));
        assert_eq!(lost.unwrap(), "was lost");
    }
}
