//! The compiled passes, bound to their buffers.

use super::adapter::Adapter;
use super::buffers::Buffers;
use super::connection::Connection;
use super::loops;
use super::plan::{self, Window};
use super::source::source;
use super::terms;
use super::transfer::Transfer;
use crate::case::Problem;
use crate::scheme::fe::pass::{self, Pass};
use crate::scheme::fe::setup::graph::Ordering;
use crate::scheme::fe::setup::model::Model;
use crate::scheme::fe::state::arrays::Arrays;
use crate::scheme::fe::state::table::FieldSet;
use crate::simd::Real;
use crate::{Error, Result};
use std::collections::BTreeMap;
use std::ops::Range;
use wgpu::naga;

/// What to build the kernels for.
#[derive(Clone)]
pub struct Target {
    pub adapter: Adapter,
    /// The largest binding to use, in bytes.
    pub binding_limit: u64,
    /// Applied to each shader's text. Tests break a kernel through this.
    pub edit: fn(String) -> String,
}

impl From<Adapter> for Target {
    fn from(adapter: Adapter) -> Self {
        Self { binding_limit: adapter.binding_limit(), adapter, edit: |text| text }
    }
}

struct CompiledPass {
    /// One for each stage: `main`, or for the first stage `first` where the shader has one.
    pipelines: Vec<wgpu::ComputePipeline>,
    /// For each stage, each dispatch's bindings and count of workgroups.
    dispatches: Vec<Vec<(wgpu::BindGroup, u32)>>,
}

pub struct Kernels {
    pub connection: Connection,
    pub buffers: Buffers,
    pub schedule: Vec<(Pass, usize)>,
    kernels: BTreeMap<Pass, CompiledPass>,
}

impl Kernels {
    /// Sets the problem up on the device, and returns the host's copy of the model too.
    /// A mesh that is too large is refused before the device is opened.
    pub fn new<T: Real>(problem: &Problem, target: &Target) -> Result<(Self, Model<T>)> {
        let (limit, name) = (target.binding_limit, target.adapter.name());
        plan::check_size::<T>("the mesh", problem.mesh.points().len(), limit, &name)?;
        let ordering = Ordering::of(problem);
        let windows =
            plan::windows::<T>(&ordering, FieldSet::of(problem), 0..ordering.slices(), limit)?;
        let model = Model::new(problem, ordering);
        Ok((Self::of(&model, &Arrays::new(problem, &model), windows, target)?, model))
    }

    /// Sets a model and its arrays up on the device.
    pub fn of<T: Real>(
        model: &Model<T>,
        arrays: &Arrays<T>,
        windows: Vec<Window>,
        target: &Target,
    ) -> Result<Self> {
        let (limit, name) = (target.binding_limit, target.adapter.name());
        if let Some((array, _)) =
            Buffers::sizes(model, &windows).iter().find(|s| s.1 as u64 > limit)
        {
            if *array == "registers" {
                return Err(Error::Input(format!(
                    "the mesh is too large for local time steps on {name}, whose bindings hold {:.1} \
                     MiB. Use scheme.stepper=ssprk93, more GPUs through MPI, or --backend cpu",
                    limit as f64 / f64::from(1 << 20)
                )));
            }
            return Err(Error::Input(format!(
                "the case's series, sources or gauges ({array}) do not fit in one binding of {name}. \
                 Use shorter series, fewer gauges or --backend cpu"
            )));
        }
        terms::check_forcing(&model.sources.terms)?;
        if let Some(limit) = target.adapter.loop_limit() {
            loops::check(model, limit, &name)?;
        }

        let connection = target.adapter.open(T::DOUBLE)?;
        let buffers = Buffers::new(&connection, model, windows);
        connection.check()?;
        let schedule = pass::schedule(model);
        let mut kernels = Self { connection, buffers, schedule, kernels: BTreeMap::new() };
        for pass in Pass::ALL {
            if kernels.schedule.iter().any(|entry| entry.0 == pass) {
                let text = (target.edit)(source(pass, model));
                kernels.kernels.insert(pass, kernels.compile(pass, text, model)?);
            }
        }
        kernels.transfer().put_model(model)?;
        kernels.transfer().put_state(model, arrays)?;
        kernels.connection.wait(kernels.connection.queue.submit([]))?;
        Ok(kernels)
    }

    pub fn transfer(&self) -> Transfer<'_> {
        Transfer { connection: &self.connection, buffers: &self.buffers }
    }

    /// Each variable is bound to the buffer of its name.
    fn compile<T>(&self, pass: Pass, text: String, model: &Model<T>) -> Result<CompiledPass> {
        let (device, stages) = (&self.connection.device, model.stages.len());
        let module = naga::front::wgsl::parse_str(&text).map_err(|error| {
            Error::Failed(format!("the {} shader: {}", pass.name(), error.emit_to_string(&text)))
        })?;
        let variables = bindings(&module);
        let entries: Vec<_> = variables.iter().map(|(_, entry)| *entry).collect();
        let label = Some(pass.name());
        let layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label,
            entries: &entries,
        });
        let pipeline_layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label,
            bind_group_layouts: &[Some(&layout)],
            immediate_size: 0,
        });
        let source = wgpu::ShaderSource::Wgsl(text.into());
        let shader = device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source });
        let compile = |entry_point| {
            device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label,
                layout: Some(&pipeline_layout),
                module: &shader,
                entry_point: Some(entry_point),
                compilation_options: Default::default(),
                cache: None,
            })
        };
        let mut pipelines = vec![compile("main"); stages];
        if module.entry_points.iter().any(|entry| entry.name == "first") {
            pipelines[0] = compile("first");
        }
        self.connection.check()?;

        let bind = |stage: usize, window: usize| {
            let entry =
                |(name, entry): &(String, wgpu::BindGroupLayoutEntry)| wgpu::BindGroupEntry {
                    binding: entry.binding,
                    resource: self.buffers.bound(name, stage, window).as_entire_binding(),
                };
            let entries: Vec<_> = variables.iter().map(entry).collect();
            device.create_bind_group(&wgpu::BindGroupDescriptor {
                label,
                layout: &layout,
                entries: &entries,
            })
        };
        let groups: Vec<u32> = match pass {
            Pass::TimeStep | Pass::Sample | Pass::EndStep => vec![1],
            Pass::Sections => vec![plan::groups_for(model.monitors.crossings.len()) as u32],
            _ => (self.buffers.windows.iter()).map(|window| window.groups() as u32).collect(),
        };
        let of_stage =
            |stage| (0..).zip(&groups).map(|(n, &count)| (bind(stage, n), count)).collect();
        Ok(CompiledPass { pipelines, dispatches: (0..stages).map(of_stage).collect() })
    }

    /// Records these passes, each with its stage.
    pub fn record<'a>(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        passes: impl IntoIterator<Item = &'a (Pass, usize)>,
        timestamp_writes: Option<wgpu::ComputePassTimestampWrites>,
    ) {
        self.record_in(0..self.buffers.windows.len(), encoder, passes, timestamp_writes);
    }

    /// The same for some of the windows. A pass that runs once counts as in the first.
    pub fn record_in<'a>(
        &self,
        windows: Range<usize>,
        encoder: &mut wgpu::CommandEncoder,
        passes: impl IntoIterator<Item = &'a (Pass, usize)>,
        timestamp_writes: Option<wgpu::ComputePassTimestampWrites>,
    ) {
        let mut compute = encoder
            .begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
        for (pass, stage) in passes {
            let kernel = &self.kernels[pass];
            compute.set_pipeline(&kernel.pipelines[*stage]);
            for (bindings, groups) in
                kernel.dispatches[*stage].iter().take(windows.end).skip(windows.start)
            {
                compute.set_bind_group(0, bindings, &[]);
                compute.dispatch_workgroups(*groups, 1, 1);
            }
        }
    }

    pub fn dispatches_per_step(&self) -> usize {
        self.schedule.iter().map(|(pass, stage)| self.kernels[pass].dispatches[*stage].len()).sum()
    }
}

/// The name and the layout of each buffer that a shader declares.
pub fn bindings(module: &naga::Module) -> Vec<(String, wgpu::BindGroupLayoutEntry)> {
    let described = module.global_variables.iter().filter_map(|(_, variable)| {
        let ty = match variable.space {
            naga::AddressSpace::Storage { access } => wgpu::BufferBindingType::Storage {
                read_only: !access.contains(naga::StorageAccess::STORE),
            },
            _ => wgpu::BufferBindingType::Uniform,
        };
        let entry = wgpu::BindGroupLayoutEntry {
            binding: variable.binding.as_ref()?.binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None },
            count: None,
        };
        Some((variable.name.clone()?, entry))
    });
    described.collect()
}
