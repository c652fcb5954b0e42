# Solves problems with an installed Hypatia, and prints a line of JSON for each.
#
# usage: julia hypatia.jl TOLERANCE FILE...
#
# A file's first line is "minimum" or "envelope", the number of variables and the half-degree. Each further line is
# a term: the number of its polynomial, its coefficient, and the degree of its Chebyshev factor in each variable.
# The domain is the unit box.

using LinearAlgebra
using SparseArrays
import Hypatia
import Hypatia: Cones, Models, PolyUtils, Solvers

# Below this many seconds every form and setting is tried, twice. A larger problem takes the one that was best on
# the largest such problem of its kind.
const QUICK_SECONDS = 0.7

struct Problem
    kind::String
    variables::Int
    half_degree::Int
    terms::Vector{Tuple{Int,Float64,Vector{Int}}}
end

function read_problem(path)
    header, lines... = split.(readlines(path))
    terms = [(parse(Int, l[1]), parse(Float64, l[2]), parse.(Int, l[3:end])) for l in lines]
    return Problem(header[1], parse(Int, header[2]), parse(Int, header[3]), terms)
end

"The polynomials at the points, one a column."
function sample(problem, points)
    angles = acos.(clamp.(points, -1, 1))
    waves = [cos.(angles[:, i] * (0:2problem.half_degree)') for i in 1:problem.variables]
    values = zeros(size(points, 1), maximum(first, problem.terms))
    for (k, coefficient, degrees) in problem.terms
        values[:, k] += coefficient * reduce(.*, (waves[i][:, degrees[i]+1] for i in eachindex(degrees)))
    end
    return values
end

"""
Both problems maximize gain'f, with p - spread * f in the SOS cone for each polynomial p. `on_moments` states the
dual instead. Returns the model, and the sign that makes its objective the problem's value.
"""
function model_of(problem, values, bases, quadrature, on_moments)
    points, count = size(values)
    gain, spread = if problem.kind == "minimum"
        [1.0], ones(points, 1)
    else
        quadrature, reduce(vcat, fill(sparse(1.0I, points, points), count))
    end
    cones = Cones.Cone{Float64}[
        Cones.WSOSInterpNonnegative{Float64,Float64}(points, bases; use_dual = on_moments) for _ in 1:count
    ]
    on_moments && return Models.Model{Float64}(vec(values), copy(spread'), gain, -1.0I, zeros(length(values)), cones), 1
    return Models.Model{Float64}(-gain, zeros(0, length(gain)), Float64[], spread, vec(values), cones), -1
end

"Times the choice of points, the model and the solve. Sampling the polynomials is not counted."
function attempt(problem, tolerance, (on_moments, reduced))
    GC.gc()
    box = PolyUtils.BoxDomain{Float64}(-ones(problem.variables), ones(problem.variables))
    seconds = @elapsed grid = PolyUtils.interpolate(box, problem.half_degree; get_quadr = problem.kind == "envelope")
    values = sample(problem, grid.pts)
    seconds += @elapsed begin
        model, sign = model_of(problem, values, grid.Ps, grid.w, on_moments)
        solver = Solvers.Solver{Float64}(;
            verbose = false,
            tol_rel_opt = tolerance,
            tol_feas = tolerance,
            reduce = reduced,
        )
        Solvers.load(solver, model)
        Solvers.solve(solver)
    end
    converged = Solvers.get_status(solver) in (Solvers.Optimal, Solvers.NearOptimal)
    objectives = sign * [Solvers.get_primal_obj(solver), Solvers.get_dual_obj(solver)]
    return (; seconds, converged, objectives, iterations = Solvers.get_num_iters(solver))
end

function main(tolerance, paths)
    BLAS.set_num_threads(parse(Int, get(ENV, "OPENBLAS_NUM_THREADS", "2")))
    settings = [(on_moments, reduced) for on_moments in (true, false) for reduced in (true, false)]
    println("""{"about": "$(something(pkgversion(Hypatia), "a source tree")), on Julia $VERSION"}""")
    flush(stdout)
    problems = read_problem.(paths)
    # Small problems compile every path first.
    for kind in unique(p.kind for p in problems), variables in (1, 2, 3, 7), setting in settings
        terms = [(k, 1.0, [k; zeros(Int, variables - 1)]) for k in 1:(kind == "minimum" ? 1 : 2)]
        attempt(Problem(kind, variables, variables < 7 ? 2 : 1, terms), tolerance, setting)
    end
    favourite = Dict(p.kind => first(settings) for p in problems)
    rank(result) = (!result.converged, result.seconds)
    for k in sortperm(problems; by = p -> binomial(p.variables + 2p.half_degree, p.variables))
        problem = problems[k]
        best = attempt(problem, tolerance, favourite[problem.kind])
        for setting in (best.seconds < QUICK_SECONDS || !best.converged ? [settings; settings] : [])
            result = attempt(problem, tolerance, setting)
            if rank(result) < rank(best)
                best, favourite[problem.kind] = result, setting
            end
        end
        form = favourite[problem.kind][1] ? "moments" : "polynomials"
        println("""{"file": $k, "seconds": $(best.seconds), "iterations": $(best.iterations), "form": "$form", """,
            """"values": [$(best.converged ? join(best.objectives, ", ") : "")]}""")
        flush(stdout)
    end
end

main(parse(Float64, ARGS[1]), ARGS[2:end])
