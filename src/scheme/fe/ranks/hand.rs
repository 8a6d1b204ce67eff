//! What a rank asks of its processor or its GPU.

use crate::Result;
use crate::network::Seat;
use crate::scheme::fe::arrays::Arrays;
use crate::scheme::fe::cpu::{CpuHand, Team};
use crate::scheme::fe::gpu::{GpuHand, Target};
use crate::scheme::fe::model::Model;
use crate::scheme::fe::pass::Pass;
use crate::scheme::fe::probes::Journal;
use crate::scheme::fe::records::Clock;
use crate::scheme::fe::{adapter, cores, on_processor};
use crate::scheme::{Backend, Device, DeviceOptions, Precision};
use crate::simd::{Lanes, Real, WithLanes};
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

/// An array that neighbours gather from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Gathered {
    State,
    Indicators,
    High,
    Ratios,
}

impl Gathered {
    /// The numbers in a record.
    pub fn width(self) -> usize {
        if self == Self::Indicators { 2 } else { 4 }
    }
}

/// What the ranks must agree on: the clock, and the header of the marks.
#[derive(Debug, Clone, Copy, Default)]
pub struct Verdict<T> {
    pub clock: Clock<T>,
    pub marks: [u32; 4],
}

/// The passes over one rank's share. A hand that has failed still answers, with nonsense, so that
/// no other rank is left waiting before all have heard.
pub trait Hand<T: Real>: Send {
    fn model(&self) -> &Model<T>;
    fn health(&self) -> Result<()>;
    fn aim(&mut self, goal: [T; 2]);

    /// Runs a pass of a stage on all of the share.
    fn run(&mut self, entry: (Pass, usize));
    /// Runs a pass, if one is given, on the border, and returns the border's records of an array.
    fn begin(&mut self, entry: Option<(Pass, usize)>, array: Gathered) -> &[T];
    /// Goes on with that pass in the interior, and says whether any of it is left.
    fn go_on(&mut self) -> bool;
    /// Takes in the records of the first ghosts.
    fn put_ghosts(&mut self, array: Gathered, records: &[T]);
    fn wake(&mut self, slice: usize, attempt: u32);

    fn verdict(&mut self) -> Verdict<T>;
    fn accept(&mut self, verdict: Verdict<T>);
    /// Ends the step, enters it in the journal if it was kept, and returns the clock.
    fn close(&mut self, stage: usize, journal: &mut Journal<T>) -> Clock<T>;

    /// Brings the marks up to date in [`Self::arrays`], and with `all` what lasts too.
    fn fetch(&mut self, all: bool);
    fn arrays(&self) -> &Arrays<T>;
    /// Frees the rest.
    fn leave(self: Box<Self>) -> (Model<T>, Arrays<T>);
}

type Hire<T> = Box<dyn Fn(Model<T>, Arrays<T>, Zones) -> Box<dyn Hand<T>> + Send>;

/// What a rank runs on.
pub struct Hardware<T: Real> {
    pub device: Device,
    pub team: Arc<Team>,
    hire: Hire<T>,
}

impl<T: Real> Hardware<T> {
    /// The ranks of a host take its adapters in turn, and share out the cores that they are bound to.
    pub fn find(device_options: &DeviceOptions, seat: &Seat) -> Result<Self> {
        let threads = device_options.threads.or(Some((cores() / seat.sharers).max(1)));
        let device_options = DeviceOptions {
            threads,
            precision: Some(Precision::of::<T>()),
            ..device_options.clone()
        };
        if let Some(adapter) = adapter(&device_options, seat.place)? {
            return Self::on_gpu(adapter.into());
        }
        let hardware =
            on_processor(&device_options, |backend, threads| OnCpu { backend, threads })??;
        Ok(*hardware.downcast().expect("the lanes have the device_options's precision"))
    }

    pub fn on_gpu(target: Target) -> Result<Self> {
        let (backend, adapter) = (Backend::Gpu, target.adapter.numbered_name());
        Ok(Self {
            device: Device { backend, precision: Precision::of::<T>(), adapter },
            team: Team::new(1)?.into(),
            hire: Box::new(move |model, arrays, zones| {
                Box::new(GpuHand::new(&target, model, arrays, zones))
            }),
        })
    }

    pub fn hire(&self, model: Model<T>, arrays: Arrays<T>, zones: Zones) -> Box<dyn Hand<T>> {
        (self.hire)(model, arrays, zones)
    }
}

struct OnCpu {
    backend: Backend,
    threads: usize,
}

impl WithLanes for OnCpu {
    /// The [`Hardware`] of the lanes' precision.
    type Output = Result<Box<dyn Any>>;

    fn run<L: Lanes>(self, token: L::Token, vectors: &'static str) -> Self::Output {
        let team = Arc::new(Team::new(self.threads)?);
        Ok(Box::new(Hardware::<L::Real> {
            device: team.device::<L::Real>(self.backend, vectors),
            team: Arc::clone(&team),
            hire: Box::new(move |model, arrays, zones| {
                Box::new(CpuHand::<L>::new(token, Arc::clone(&team), model, arrays, zones))
            }),
        }))
    }
}
