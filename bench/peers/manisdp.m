% Solves one problem with an installed ManiSDP, which must be on the path. It prints one line of JSON when the
% solve starts, and one when it ends.
%
% usage: octave manisdp.m sphere|binary FILE TOLERANCE
%
% Each line of the file is a term: its coefficient, and its four variables, with 0 for none. The relaxations and
% the settings are those of ManiSDP's examples for these two families. They are built here from whole arrays,
% since loops take minutes under Octave. Only the solve is timed.

given = argv();
terms = dlmread(given{2});
n = max(max(terms(:, 2:5)));
is_sphere = strcmp(given{1}, 'sphere');
options = struct('tol', str2double(given{3}));

% One number for each monomial. On {-1, 1}^n a variable cancels its repeat.
function keys = monomial_keys(factors, n, is_sphere)
  factors = sort(factors, 2);
  for k = 1:3 * ~is_sphere
    factors(factors(:, k) == factors(:, k + 1), [k, k + 1]) = 0;
  end
  keys = sort(factors, 2) * (n + 1) .^ (0:3)';
end

[first, second] = find(triu(ones(n), ~is_sphere));
basis = [zeros(n + 1, 1), (0:n)'; first, second];
side = rows(basis);
[i, j] = ndgrid(1:side);
[keys, ~, moment] = unique(monomial_keys([basis(i(:), :), basis(j(:), :)], n, is_sphere));
place = @(factors) lookup(keys, monomial_keys(factors, n, is_sphere));
coefficients = accumarray(place(terms(:, 2:5)), terms(:, 1), size(keys));
cells = accumarray(moment, 1);

if is_sphere
  % The moment matrix has the corner 1, its moments keep the sphere's multiples, and each cell of the upper
  % triangle equals the last one that holds its moment.
  means = sparse(1:side^2, moment, 1 ./ cells(moment));
  [member, k] = ndgrid(1:side, 0:n);
  multiples = sparse(place([basis(member(:), :), k(:), k(:)]), member(:), 2 * (k(:) > 0) - 1, numel(keys), side);
  upper = find(i' <= j');
  last = accumarray(moment(upper), upper, size(keys), @max);
  others = upper(upper ~= last(moment(upper)));
  halves = @(at) sparse([at; (i(at) - 1) * side + j(at)], [1:numel(at), 1:numel(at)], 0.5, side^2, numel(at));
  At = [sparse(1, 1, 1, side^2, 1), means * multiples, halves(last(moment(others))) - halves(others)];
  options.theta = 1e-2;
  options.tau1 = 0.02;
  solver = @() ManiSDP(At, sparse(1, 1, 1, columns(At), 1), sparse(means * coefficients), struct('s', side), options);
  unit = 1;
  constant = 0;
else
  % The form on the Gram matrix is the faster of ManiSDP's two.
  constant = coefficients(1);
  coefficients(1) = 0;
  unit = max(abs(coefficients));
  options.dAAt = cells;
  options.line_search = 1;
  A = [sparse(1, 1, 1, numel(keys), 1), sparse(moment, 1:side^2, 1)];
  solver = @() ManiDSDP_unitdiag(A, coefficients / unit, [1; zeros(side^2, 1)], struct('f', 1, 's', side), options);
end

rand('state', 0);
randn('state', 0);
printf('{"started": %.3f}\n', time());
fflush(stdout);
start = tic;
[~, value, report] = solver();
printf('\n{"seconds": %g, "value": %.12g, "error": %g, "about": "Octave %s"}\n', toc(start), ...
       unit * value + constant, max([report.gap, report.pinf, report.dinf]), OCTAVE_VERSION);
