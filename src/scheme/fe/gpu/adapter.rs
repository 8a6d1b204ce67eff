//! Finds graphics adapters, and opens one.

use super::connection::Connection;
use super::plan::{GROUP, STORAGE_BUFFERS};
use crate::{Error, Result};
use serde::Serialize;
use wgpu::{DeviceType, Features};

/// A graphics adapter that can run compute shaders, and which it is if several would have served.
#[derive(Debug, Clone)]
pub struct Adapter(wgpu::Adapter, Option<usize>);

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
        // On a system with none of its graphics APIs, wgpu would panic.
        if wgpu::Instance::enabled_backend_features().is_empty() {
            return Vec::new();
        }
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
                .map(|adapter| Self(adapter, None))
                .collect();
        adapters.sort_by_key(|adapter| (adapter.kind().0, !adapter.has_f64()));
        adapters
    }

    /// The best adapter whose name holds `wanted`, and that has f64 if `double`.
    pub fn choose(wanted: Option<&str>, double: bool) -> Result<Self> {
        Self::choose_at(wanted, double, 0)
    }

    /// The same for the rank at this place on its host.
    pub fn choose_at(wanted: Option<&str>, double: bool, index: usize) -> Result<Self> {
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
        let fit: Vec<_> = named.iter().filter(|adapter| adapter.check(double).is_ok()).collect();
        // A card may be listed once for each API, and a lesser kind would hold the others back.
        let class = |adapter: &Self| (adapter.kind().0, adapter.0.get_info().backend);
        let peers: Vec<_> = fit.iter().filter(|adapter| class(adapter) == class(fit[0])).collect();
        match peers.len() {
            0 => first.check(double).map(|()| first.clone()),
            count => Ok(Self(peers[index % count].0.clone(), (count > 1).then_some(index % count))),
        }
    }

    fn check(&self, double: bool) -> Result<()> {
        let why = match shortfall(&self.0.limits()) {
            Some(shortfall) => format!("{shortfall}. Use --backend cpu"),
            None if !double || self.has_f64() => return Ok(()),
            None => "has no f64. Use --precision f32, or --backend cpu".into(),
        };
        Err(Error::Input(format!("{} {why}", self.name())))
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

    /// Its name, made distinct from that of a card of the same model.
    pub fn numbered_name(&self) -> String {
        self.1.map_or_else(|| self.name(), |number| format!("{} #{number}", self.name()))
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
        let most = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(1 << 31);
        // Buffers are rounded up to 16 bytes, and DirectX's limit is no multiple of that.
        most / 16 * 16
    }

    /// The iterations after which the driver silently ends all of an invocation's loops.
    pub fn loop_limit(&self) -> Option<usize> {
        self.name().contains("llvmpipe").then_some(65_535)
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

        Ok(Connection::new(device, queue, name))
    }
}

/// What the shaders need that a device lacks. WebGPU asks for all of it, but Vulkan does not.
pub fn shortfall(limits: &wgpu::Limits) -> Option<String> {
    let group =
        limits.max_compute_invocations_per_workgroup.min(limits.max_compute_workgroup_size_x);
    let buffers = limits.max_storage_buffers_per_shader_stage;
    let needs = [
        (group, GROUP as u32, "invocations in a workgroup"),
        (buffers, STORAGE_BUFFERS, "storage buffers in a shader"),
    ];
    let (has, needed, things) = needs.into_iter().find(|(has, needed, _)| has < needed)?;
    Some(format!("allows {has} {things}, and {needed} are needed"))
}
