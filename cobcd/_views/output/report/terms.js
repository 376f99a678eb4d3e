// The words of the report, for its tab "about".

const METHOD = {
  majorant: "Ψ with its concave penalty replaced by the tangent at the current Θ. That is a weighted l1 problem, which lies above Ψ, so a step that lowers it lowers Ψ.",
  reweighting: "Taking a new tangent, and so new weights, at the current Θ.",
  "CO-BCD": "Reweighting after a few descent steps on each majorant, and not after a full solve. The solvers named *-cobcd do that.",
  restarted: "The baseline that solves each majorant in full, from the diagonal: *-restarted. The paper ran its QUIC so.",
  warm: "The baseline that solves each majorant in full, from the last Θ: *-reweighted.",
  inexact: "The baseline that leaves each majorant once its residual has fallen to a share of its first: *-reweighted with inner_rtol.",
  accelerated: "CO-BCD with momentum on the weights and Newton's method to finish, which go beyond the paper.",
  "empty graph": "The best diagonal matrix: the baseline that any answer should beat.",
};

const TERMS = {
  stationarity: "How far Θ is from a critical point of Ψ, recomputed from Θ. Times hold neither compilation nor scoring.",
  "trivial, at its tol, cut off, failed, skipped": "The misses: it stopped on a nearly empty graph; it converged at a looser tolerance of its own; it ran out of time or steps; it raised an error, ran off or stopped short; it declined the problem.",
  "ms, relative": "A geometric mean of measured times. Relative is the ratio to the leader, on the problems that both solved.",
  "gap, targets": "(Ψ − Ψ*)/(Ψ∅ − Ψ*): 0 at the lowest known point, and 1 at the empty graph, which is the most that counts in a mean. Targets is the share of eight gaps, from 0.5 to 1e-4, that were reached.",
  "mild, steep": "Mild penalties are mcp, scad, sqrt, and log with eps of 0.01 or more. Steep ones are log at a smaller eps, atan, exp, selo and sica.",
  hard: "The suite's l1 problems with few samples and a dense graph. They have a longer limit, and are ranked apart from the other l1 problems.",
  repeats: "The suite repeats a run that takes under a second in other orders of the columns. The repeat whose time is the median is shown.",
  profile: "For each factor τ, the share of the problems that a solver solves within τ times the best time. A miss keeps its curve below 1.",
  "F1, NMSE": "The F1 score of the edges, and ‖Θ − Θ_true‖²/‖Θ_true‖². Recovery takes each at the solver's own best α.",
  "intervals, ties": "Student's 95 % interval, over problems and draws. Solvers share a place, marked “=”, unless the first of them is clearly ahead.",
  "peer, guest": "A peer is another package that this benchmark wraps. A guest is a solver that it does not ship.",
};
