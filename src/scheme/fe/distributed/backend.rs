//! The interface to a rank's processor or GPU.

use crate::Result;
use crate::network::LocalRank;
use crate::scheme::fe::cpu::{CpuRank, ThreadPool};
use crate::scheme::fe::gpu::{GpuRank, Target};
use crate::scheme::fe::gpu_types::Clock;
use crate::scheme::fe::pass::Pass;
use crate::scheme::fe::setup::model::Model;
use crate::scheme::fe::state::arrays::Arrays;
use crate::scheme::fe::state::fields::{Field, RECORD};
use crate::scheme::fe::state::journal::Journal;
use crate::scheme::fe::{adapter, cores, on_processor};
use crate::scheme::{Backend, Device, DeviceOptions, Precision};
use crate::simd::{Lanes, Real, SLICE, WithLanes};
use std::any::Any;
use std::ops::Range;
use std::sync::Arc;

/// The counts of a rank's slices: those of its border, which come first, and all that it owns.
#[derive(Debug, Clone, Copy)]
pub struct Zones {
    pub border: usize,
    pub own: usize,
}

impl Zones {
    pub fn interior(self) -> Range<usize> {
        self.border..self.own
    }
}

/// An array whose records go to other ranks.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Exchanged {
    Field(Field),
    Registers,
}

impl Exchanged {
    pub const STATE: Self = Self::Field(Field::state);

    /// That of its buffer on a GPU.
    pub fn name(self) -> &'static str {
        match self {
            Self::Field(field) => field.name(),
            Self::Registers => "registers",
        }
    }

    pub fn of<T: Real>(self, arrays: &mut Arrays<T>) -> &mut [T] {
        match self {
            Self::Field(field) => arrays.flat_mut(field),
            Self::Registers => arrays.registers.flat_mut(),
        }
    }

    /// The count of its numbers that belong to earlier slices than this.
    pub fn numbers_before<T>(self, model: &Model<T>, slice: usize) -> usize {
        RECORD
            * match self {
                Self::Field(_) => slice * SLICE,
                Self::Registers => model.registers.starts[slice] as usize,
            }
    }
}

/// What is reduced over the ranks: the clock, and the header of the flags.
#[derive(Debug, Clone, Copy, Default)]
pub struct StepReduction<T> {
    pub clock: Clock<T>,
    pub flags: [u32; 4],
}

/// The passes over one subdomain. After a failure the back end's results are invalid, but it still
/// takes part in exchanges, so that no rank blocks before the next reduction reports the failure.
pub trait RankBackend<T: Real>: Send {
    fn model(&self) -> &Model<T>;
    fn health(&self) -> Result<()>;
    fn set_stop_time(&mut self, stop_time: [T; 2]);

    /// Runs a pass of a stage on the whole subdomain.
    fn run(&mut self, entry: (Pass, usize));
    /// Runs a pass, if one is given, on the border, and returns the border's records of an array.
    fn begin(&mut self, entry: Option<(Pass, usize)>, array: Exchanged) -> &[T];
    /// Continues that pass in the interior, and says whether any of it is left.
    fn continue_interior(&mut self) -> bool;
    /// Stores the records of the first ghosts.
    fn put_ghosts(&mut self, array: Exchanged, records: &[T]);
    /// Replaces a fixed field in the rank's own slices.
    fn set_fixed(&mut self, field: Field, planes: &[T]);
    fn activate(&mut self, slice: usize, attempt: u32);

    fn reduction(&mut self) -> StepReduction<T>;
    fn set_reduction(&mut self, reduction: StepReduction<T>);
    /// Ends the step, logs it in the journal if it was accepted, and returns the clock.
    fn end_step(&mut self, stage: usize, journal: &mut Journal<T>) -> Clock<T>;

    /// Brings the flags up to date in [`Self::arrays`], and with `all` the saved fields too.
    fn fetch(&mut self, all: bool);
    fn arrays(&self) -> &Arrays<T>;
    /// Frees the device and the scratch fields.
    fn into_parts(self: Box<Self>) -> (Model<T>, Arrays<T>);
}

type Factory<T> = Box<dyn Fn(Model<T>, Arrays<T>, Zones) -> Box<dyn RankBackend<T>> + Send>;

/// What a rank runs on.
pub struct Hardware<T: Real> {
    pub device: Device,
    pub pool: Arc<ThreadPool>,
    create: Factory<T>,
}

impl<T: Real> Hardware<T> {
    /// The ranks of a host take its adapters in turn, and divide the cores that they are bound to.
    pub fn find(device_options: &DeviceOptions, local_rank: &LocalRank) -> Result<Self> {
        let threads = device_options.threads.or(Some((cores() / local_rank.sharing_cores).max(1)));
        let device_options = DeviceOptions {
            threads,
            precision: Some(Precision::of::<T>()),
            ..device_options.clone()
        };
        if let Some(adapter) = adapter(&device_options, local_rank.index)? {
            return Self::on_gpu(adapter.into());
        }
        let hardware =
            on_processor(&device_options, |backend, threads| RankOnCpu { backend, threads })??;
        Ok(*hardware.downcast().expect("the lanes have the requested precision"))
    }

    pub fn on_gpu(target: Target) -> Result<Self> {
        let (backend, adapter) = (Backend::Gpu, target.adapter.numbered_name());
        Ok(Self {
            device: Device { backend, precision: Precision::of::<T>(), adapter },
            pool: ThreadPool::new(1)?.into(),
            create: Box::new(move |model, arrays, zones| {
                Box::new(GpuRank::new(&target, model, arrays, zones))
            }),
        })
    }

    pub fn create(
        &self,
        model: Model<T>,
        arrays: Arrays<T>,
        zones: Zones,
    ) -> Box<dyn RankBackend<T>> {
        (self.create)(model, arrays, zones)
    }
}

struct RankOnCpu {
    backend: Backend,
    threads: usize,
}

impl WithLanes for RankOnCpu {
    /// The [`Hardware`] of the lanes' precision.
    type Output = Result<Box<dyn Any>>;

    fn run<L: Lanes>(self, token: L::Token, vectors: &'static str) -> Self::Output {
        let pool = Arc::new(ThreadPool::new(self.threads)?);
        Ok(Box::new(Hardware::<L::Real> {
            device: pool.device::<L::Real>(self.backend, vectors),
            pool: Arc::clone(&pool),
            create: Box::new(move |model, arrays, zones| {
                Box::new(CpuRank::<L>::new(token, Arc::clone(&pool), model, arrays, zones))
            }),
        }))
    }
}
