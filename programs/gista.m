% G-ISTA with CO-BCD as a solver of the benchmark: the weights are renewed before every step.
%
%     octave-cli programs/gista.m FOLDER
%
% Rolfs et al., Iterative thresholding algorithm for sparse inverse covariance estimation, 2012.
folder = argv(){end};
problem = jsondecode(fileread(fullfile(folder, 'problem.json')));
[alpha, e] = deal(problem.alpha, problem.eps);

function write_line(file, text)
  stream = fopen(file, 'w');
  fprintf(stream, '%s\n', text);
  fclose(stream);
end

% The smooth part of the objective, which is infinite unless Theta is definite.
function [value, W] = likelihood(S, Theta)
  [R, is_indefinite] = chol(Theta);
  [value, W] = deal(Inf, []);
  if ~is_indefinite
    value = S(:)' * Theta(:) - 2 * sum(log(diag(R)));
    W = chol2inv(R);
  end
end

switch problem.penalty % its derivative, which gives the weights
  case 'l1', derivative = @(u) alpha + 0 * u;
  case 'log', derivative = @(u) alpha ./ (u + e);
  case 'sqrt', derivative = @(u) alpha ./ (2 * sqrt(u + e));
  case 'mcp', derivative = @(u) max(alpha - u / e, 0);
  case 'scad', derivative = @(u) min(max(alpha * e - u, 0) / (e - 1), alpha);
  otherwise
    write_line(fullfile(folder, 'skipped.txt'), 'gista.m knows l1, log, sqrt, mcp and scad');
    return
end

S = dlmread(fullfile(folder, 'S.csv'));
Theta = dlmread(fullfile(folder, 'start.csv'));
is_penalised = 1 - ~problem.penalize_diagonal * full(eye(problem.d));
max_time = min([problem.max_time, Inf]);

clock = tic;
units = sqrt(diag(S) * diag(S)');
[value, W] = likelihood(S, Theta);
step = min(diag(Theta)) ^ 2;
for k = 1:1e6
  Lambda = derivative(abs(Theta)) .* is_penalised;
  G = S - W;
  residual = max(abs(G + Lambda .* sign(Theta)) - Lambda .* (Theta == 0), 0) ./ units;
  if max(residual(:)) <= problem.tol || toc(clock) > max_time, break, end
  for halving = 1:60
    moved = Theta - step * G;
    trial = sign(moved) .* max(abs(moved) - step * Lambda, 0);
    D = trial(:) - Theta(:);
    [trial_value, trial_W] = likelihood(S, trial);
    bound = value + G(:)' * D + D' * D / (2 * step);
    if trial_value <= bound + 1e-14 * abs(value), break, end
    step = step / 2;
  end
  if ~isfinite(trial_value), break, end
  curvature = D' * (W(:) - trial_W(:));
  if curvature > 0, step = D' * D / curvature; end % Barzilai and Borwein's
  [Theta, value, W] = deal(trial, trial_value, trial_W);
end
write_line(fullfile(folder, 'seconds.txt'), sprintf('%g', toc(clock)));
dlmwrite(fullfile(folder, 'Theta.csv'), Theta, 'precision', 17);
