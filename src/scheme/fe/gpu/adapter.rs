//! Finds graphics adapters, opens one, and turns its failures into errors.

use crate::{Error, Result};
use serde::Serialize;
use std::sync::{Arc, OnceLock};
use wgpu::{DeviceType, Features};

/// A graphics adapter that can run compute shaders.
#[derive(Debug, Clone)]
pub struct Adapter(wgpu::Adapter);

/// What `freshet devices` shows of an adapter.
#[derive(Debug, Clone, Serialize)]
pub struct Description {
    pub name: String,
    /// `discrete`, `integrated`, `virtual`, `software` or `other`.
    pub kind: &'static str,
    pub api: String,
    pub driver: String,
    pub f64: bool,
    pub max_binding_bytes: u64,
}

impl Adapter {
    /// All of them, the likely fastest first.
    pub fn all() -> Vec<Self> {
        let mut settings = wgpu::InstanceDescriptor::new_without_display_handle();
        settings.flags = wgpu::InstanceFlags::empty();
        let instance = wgpu::Instance::new(settings.with_env());
        let mut adapters: Vec<_> =
            pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()))
                .into_iter()
                .filter(|adapter| {
                    let flags = adapter.get_downlevel_capabilities().flags;
                    flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
                })
                .map(Self)
                .collect();
        adapters.sort_by_key(|adapter| (adapter.kind().0, !adapter.has_f64()));
        adapters
    }

    /// The best adapter whose name holds `wanted`, and that has f64 if `double`.
    pub fn choose(wanted: Option<&str>, double: bool) -> Result<Self> {
        let all = Self::all();
        if all.is_empty() {
            return Err(Error::Failed(
                "no graphics adapter was found. Install your GPU's Vulkan, Metal or DirectX 12 \
                 driver, or use --backend cpu"
                    .into(),
            ));
        }
        let names: Vec<_> = all.iter().map(Self::name).collect();
        let wanted = wanted.unwrap_or_default();
        let named: Vec<_> = all
            .into_iter()
            .filter(|adapter| adapter.name().to_lowercase().contains(&wanted.to_lowercase()))
            .collect();
        let Some(first) = named.first() else {
            return Err(Error::Input(format!(
                "--adapter: no adapter's name holds \"{wanted}\". Choose from: {}",
                names.join("; ")
            )));
        };
        named.iter().find(|adapter| !double || adapter.has_f64()).cloned().ok_or_else(|| {
            let name = first.name();
            Error::Input(format!("{name} has no f64. Use --precision f32, or --backend cpu"))
        })
    }

    fn kind(&self) -> (u8, &'static str) {
        match self.0.get_info().device_type {
            DeviceType::DiscreteGpu => (0, "discrete"),
            DeviceType::IntegratedGpu => (1, "integrated"),
            DeviceType::VirtualGpu => (2, "virtual"),
            DeviceType::Other => (3, "other"),
            DeviceType::Cpu => (4, "software"),
        }
    }

    pub fn name(&self) -> String {
        self.0.get_info().name
    }

    pub fn is_hardware(&self) -> bool {
        self.kind().0 <= 2
    }

    fn has_f64(&self) -> bool {
        self.0.features().contains(Features::SHADER_F64)
    }

    /// The size of the largest array that a shader can be given.
    pub fn binding_limit(&self) -> u64 {
        let limits = self.0.limits();
        // Shaders index with 32 bits, and some drivers count the bytes so too.
        limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(1 << 31)
    }

    pub fn describe(&self) -> Description {
        let info = self.0.get_info();
        Description {
            kind: self.kind().1,
            api: format!("{:?}", info.backend),
            driver: format!("{} {}", info.driver, info.driver_info).trim().into(),
            name: info.name,
            f64: self.has_f64(),
            max_binding_bytes: self.binding_limit(),
        }
    }

    /// Opens the device with the default limits, but for the sizes of buffers.
    pub fn open(&self, double: bool) -> Result<Connection> {
        let mut features = self.0.features() & Features::TIMESTAMP_QUERY;
        features.set(Features::SHADER_F64, double);
        let own = self.0.limits();
        let limits = wgpu::Limits {
            max_storage_buffer_binding_size: own.max_storage_buffer_binding_size,
            max_buffer_size: own.max_buffer_size,
            ..wgpu::Limits::default().or_worse_values_from(&own)
        };
        let settings = wgpu::DeviceDescriptor {
            required_features: features,
            required_limits: limits,
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let name = self.name();
        let (device, queue) =
            pollster::block_on(self.0.request_device(&settings)).map_err(|error| {
                Error::Failed(format!("cannot open {name}: {error}. Try --backend cpu"))
            })?;

        let failure = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (Arc::clone(&failure), Arc::clone(&failure));
        device.on_uncaptured_error(Arc::new(move |error| {
            on_error.get_or_init(|| match error {
                wgpu::Error::OutOfMemory { .. } => "ran out of memory".into(),
                other => format!("failed: {other}"),
            });
        }));
        device.set_device_lost_callback(move |_, message| {
            on_loss.get_or_init(|| format!("was lost ({message})"));
        });
        Ok(Connection { device, queue, name, failure })
    }
}

/// An open device.
#[derive(Debug)]
pub struct Connection {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub name: String,
    /// The first thing that went wrong. wgpu reports through callbacks, and would otherwise panic.
    failure: Arc<OnceLock<String>>,
}

impl Connection {
    pub fn check(&self) -> Result<()> {
        self.failure.get().map_or(Ok(()), |cause| Err(self.failed(cause)))
    }

    pub fn failed(&self, cause: impl std::fmt::Display) -> Error {
        let cause = self.failure.get().cloned().unwrap_or_else(|| cause.to_string());
        Error::Failed(format!("the GPU, {}, {cause}. Try --backend cpu", self.name))
    }

    /// Waits for a submission, or for all of them.
    pub fn wait(&self, submission_index: Option<wgpu::SubmissionIndex>) -> Result<()> {
        self.check()?;
        let waited = self.device.poll(wgpu::PollType::Wait { submission_index, timeout: None });
        waited.map_err(|error| self.failed(format!("did not answer ({error})")))?;
        self.check()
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
    pub fn fetch(&self, mut encoder: wgpu::CommandEncoder, ranges: &[Span]) -> Fetch {
        let usage = wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST;
        let copy = |&Span { buffer, offset, size }: &Span| {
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

/// Some bytes of a buffer.
#[derive(Clone, Copy)]
pub struct Span<'a> {
    pub buffer: &'a wgpu::Buffer,
    pub offset: u64,
    pub size: u64,
}

impl<'a> Span<'a> {
    pub fn whole(buffer: &'a wgpu::Buffer) -> Self {
        Self { buffer, offset: 0, size: buffer.size() }
    }
}

/// Bytes on their way to the host.
pub struct Fetch {
    submission: Option<wgpu::SubmissionIndex>,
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
            let bytes = bytes.map_err(|error| connection.failed(format!("lost data ({error})")))?;
            take(number, &bytes[..size]);
        }
        Ok(())
    }
}
