//! Random meshes, beds and states, from a seed.

use crate::case::{Friction, Problem};
use crate::mesh::rectangle::{self, Shape};
use crate::mesh::{Element, Mesh};

pub struct Random(pub u64);

impl Random {
    /// Uniform in [0, 1).
    pub fn unit(&mut self) -> f64 {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 11) as f64 / (1_u64 << 53) as f64
    }

    pub fn signed(&mut self) -> f64 {
        2.0 * self.unit() - 1.0
    }

    /// A square of side `cells`: unstructured, or a jostled grid of triangles and quadrilaterals.
    pub fn mesh(&mut self, cells: usize) -> Mesh {
        let side = [0.0, cells as f64];
        if self.unit() < 0.3 {
            return rectangle::with_nodes(
                side,
                side,
                cells * cells + (20.0 * self.unit()) as usize,
            )
            .unwrap();
        }
        let grid = rectangle::structured(side, side, [cells; 2], Shape::Quad).unwrap();
        let points =
            grid.points().iter().map(|point| point.map(|x| x + 0.22 * self.signed())).collect();
        let quads = self.unit();
        let elements = grid.elements().iter().flat_map(|quad| {
            let corner = |n: usize| quad.nodes()[n % 4];
            let first = usize::from(self.unit() < 0.5);
            let halves =
                [first, first + 2].map(|n| Element::triangle([n, n + 1, n + 2].map(corner)));
            if self.unit() < quads { vec![*quad] } else { halves.to_vec() }
        });
        Mesh::new(points, elements.collect()).unwrap()
    }

    /// Rough water over a rough bed, with dry patches and films unless `flat_and_wet`.
    pub fn problem(&mut self, cells: usize, flat_and_wet: bool, overrides: &[&str]) -> Problem {
        let text = r#"{"mesh": {"rectangle": {"x": [0, 1], "y": [0, 1], "cells": [1, 1]}}, "time": {"end": 1}}"#;
        let mut problem = crate::testing::case(text, overrides).problem;
        problem.mesh = self.mesh(cells);
        let nodes = problem.mesh.points().len();
        let relief = if flat_and_wet { 0.0 } else { 10f64.powf(2.5 * self.unit() - 2.0) };
        let (dry, speed) = (0.6 * self.unit(), 4.0 * self.unit());
        problem.bed = (0..nodes).map(|_| relief * self.unit()).collect();
        problem.initial = (0..nodes)
            .map(|_| {
                let depth = match self.unit() {
                    _ if flat_and_wet => 0.5 + self.unit(),
                    chance if chance < dry => 0.0,
                    chance if chance < dry + 0.15 => 10f64.powf(-8.0 * self.unit()),
                    _ => 2.0 * self.unit(),
                };
                [depth, depth * speed * self.signed(), depth * speed * self.signed()]
            })
            .collect();
        problem
    }

    pub fn roughen(&mut self, problem: &mut Problem) {
        let n = problem.bed.iter().map(|_| 0.1 * self.unit()).collect();
        problem.friction = Friction::Manning { n, exponent: 4.0 / 3.0 };
    }
}
