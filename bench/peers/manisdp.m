% Solves one problem with an installed ManiSDP, which must be on the path, and prints a line of JSON.
%
% usage: octave manisdp.m sphere|binary FILE TOLERANCE
%
% Each line of the file is a term: its coefficient, and the power of each variable. The settings are those of
% ManiSDP's examples for these two families. Only the solve is timed, not the building of the relaxation.

given = argv();
terms = dlmread(given{2});
coefficients = terms(:, 1);
powers = terms(:, 2:end);
n = columns(powers);
options = struct('tol', str2double(given{3}));

if strcmp(given{1}, 'sphere')
  [~, places] = ismember(get_basis(n, 4)', powers, 'rows');
  [At, b, c, K] = qsmom(n, coefficients(places));
  options.theta = 1e-2;
  options.tau1 = 0.02;
  solver = @() ManiSDP(At, b, c, K, options);
  unit = 1;
  constant = 0;
else
  % On these points a square is a constant. The form on the Gram matrix is the faster of ManiSDP's two.
  odd = mod(powers, 2);
  count = sum(odd, 2);
  constant = sum(coefficients(count == 0));
  linear = odd(count == 1, :)' * coefficients(count == 1);
  pairs = odd(count == 2, :);
  quadratic = pairs' * (coefficients(count == 2) .* pairs) / 2;
  quadratic -= diag(diag(quadratic));
  [A, b, options.dAAt, side] = bqpsos(quadratic, linear, n);
  options.line_search = 1;
  unit = max(abs(b));
  bound = sparse(1, 1, 1, rows(A), 1);
  solver = @() ManiDSDP_unitdiag([bound, A], b / unit, [1; zeros(side^2, 1)], struct('f', 1, 's', side), options);
end

rand('state', 0);
randn('state', 0);
start = tic;
[~, value, report] = solver();
printf('\n{"seconds": %g, "value": %.12g, "error": %g, "about": "Octave %s"}\n', toc(start), ...
       unit * value + constant, max([report.gap, report.pinf, report.dinf]), OCTAVE_VERSION);
