//! What one core of this machine can do at best, and how far each kernel is from that.

use std::hint::black_box;

use pulp::{Simd, WithSimd};
use qcbench_report::Table;
use qcbench_solvers::vector;

use crate::timed::{Demand, Prepared, Timed, on_one_thread};

const BANDWIDTH: &str = "timing/kernel/limit-bandwidth";
const ARITHMETIC: &str = "timing/kernel/limit-arithmetic";

/// Reads an array far larger than any cache, in four streams, since one alone leaves the memory
/// idle.
fn bandwidth() -> Prepared {
    const LENGTH: usize = 1 << 23;
    let streams = [(); 4].map(|()| vector::from_fn(LENGTH, |index| index as u64));
    let demand = Demand {
        bytes: (streams.len() * LENGTH * size_of::<u64>()) as f64,
        operations: 0.0,
    };
    on_one_thread(demand, move || {
        let [a, b, c, d] = black_box(&streams);
        let words = a
            .iter()
            .zip(b)
            .zip(c)
            .zip(d)
            .map(|(((a, b), c), d)| a ^ b ^ c ^ d);
        _ = black_box(words.fold(0, |all, word| all ^ word));
    })
}

/// Independent vector additions and multiplications, unfused like those of the kernels.
struct Arithmetic;

impl Arithmetic {
    const ROUNDS: usize = 1 << 20;
    const CHAINS: usize = 6;
}

impl WithSimd for Arithmetic {
    /// The number of operations.
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> usize {
        let one = simd.splat_f64s(black_box(1.0));
        let mut sums = black_box([one; Self::CHAINS]);
        let mut products = black_box([one; Self::CHAINS]);
        for _ in 0..Self::ROUNDS {
            for chain in 0..Self::CHAINS {
                sums[chain] = simd.add_f64s(sums[chain], one);
                products[chain] = simd.mul_f64s(products[chain], one);
            }
        }
        black_box((sums, products));
        2 * Self::ROUNDS * Self::CHAINS * size_of::<S::f64s>() / size_of::<f64>()
    }
}

fn arithmetic() -> Prepared {
    let run = || pulp::Arch::new().dispatch(Arithmetic);
    on_one_thread(
        Demand {
            bytes: 0.0,
            operations: run() as f64,
        },
        move || _ = run(),
    )
}

pub(crate) fn probes() -> [Timed; 2] {
    [
        Timed {
            id: BANDWIDTH.into(),
            prepare: Box::new(bandwidth),
        },
        Timed {
            id: ARITHMETIC.into(),
            prepare: Box::new(arithmetic),
        },
    ]
}

/// The page `kernels.md`, from the demand, the seconds and the id of every kernel and both limits.
pub(crate) fn page(measured: &[(Demand, f64, String)]) -> String {
    let rate = |probe: &str, amount: fn(&Demand) -> f64| {
        measured
            .iter()
            .find(|(.., id)| id == probe)
            .map_or(f64::NAN, |(demand, seconds, _)| amount(demand) / seconds)
    };
    let bandwidth = rate(BANDWIDTH, |demand| demand.bytes);
    let arithmetic = rate(ARITHMETIC, |demand| demand.operations);
    let machine = qcbench_experiments::machine::describe();
    let caption = format!(
        "Medians on one core of {}, {}, which reads {:.1} GB/s from memory and does {:.1} billion \
         unfused double-precision operations a second.",
        machine.processor,
        machine.system,
        bandwidth / 1e9,
        arithmetic / 1e9
    );
    let mut table = Table::new(
        caption,
        [
            "kernel",
            "ms",
            "least MB",
            "least million operations",
            "limit",
            "ms at the limit",
            "times the limit",
        ],
    );
    for (demand, seconds, id) in measured
        .iter()
        .filter(|(.., id)| id != BANDWIDTH && id != ARITHMETIC)
    {
        let moving = demand.bytes / bandwidth;
        let computing = demand.operations / arithmetic;
        let (limit, least) = if moving > computing {
            ("memory", moving)
        } else {
            ("arithmetic", computing)
        };
        let [time, bytes, operations, best, distance] = [
            1e3 * seconds,
            demand.bytes / 1e6,
            demand.operations / 1e6,
            1e3 * least,
            seconds / least,
        ]
        .map(|value| format!("{value:.1}"));
        table.push([
            id.trim_start_matches("timing/kernel/").into(),
            time,
            bytes,
            operations,
            limit.into(),
            best,
            distance,
        ]);
    }
    format!(
        "# Kernels against the machine's limits\n\n`cargo bench --bench refresh -- kernel` \
         refreshes the committed copy of this page. The bond kernels and the Cauchy–Born density \
         work in cache; the others on a million degrees of freedom.\n\n{}",
        table.to_markdown()
    )
}
