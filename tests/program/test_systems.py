"""Several unknowns: steady systems, by each method, in each dimension, and on two ranks."""
import math

import numpy as np

import meshes
from harness import ProgramTest, mpirun
from known_solutions import read_grid, read_solution
from random_systems import random_system


def polynomials(dim, **entries):
    """A = 1 + x + y and B = 1e-9 (2 - x), which every space holds. Each stands in the other's
    diffusion, velocity, reaction, source and boundary flux."""
    y = "y" if dim > 1 else "0"
    rest = "; 0" * (dim - 1)
    return dict(dimension=dim, norms="", definitions=f"A0: 1 + x + {y}; b: 1e9*B; b0: 2 - x",
                equations={
                    "A": dict(diffusion="b", velocity=f"1e9*B_x{rest}", reaction="b",
                              source="b0*A0", dirichlet="all: A0", neumann="right: b*A/A0"),
                    "B": dict(diffusion=0.1, velocity=f"A{rest}", form="conservative",
                              source="1e-9*(b0*A_x - A0 + A^2 - A0^2)", dirichlet="all: 1e-9*b0")},
                **entries)


def countercurrent(**entries):
    """A linear pair. The sum is x, and the difference sinh(3 x) / sinh(3)."""
    return dict(diffusion=1, equations={
        "A": dict(source="4.5*(B - A)", dirichlet="left: 0; right: 1",
                  exact_solution="(x + sinh(3*x)/sinh(3))/2"),
        "B": dict(source="4.5*(A - B)", dirichlet="left: 0; right: 0",
                  exact_solution="(x - sinh(3*x)/sinh(3))/2")}, **entries)


class Methods(ProgramTest):
    def assert_polynomials(self, run):
        for row in run.rows:
            points, u = read_solution(run.folder, row)
            x, y, _ = points.T
            np.testing.assert_allclose(u, 1 + x + y if row.unknown == "A" else 1e-9 * (2 - x),
                                       rtol=1e-8, err_msg=row.method)

    def test_any_coupling_in_each_dimension(self):
        for run in self.solve_all([polynomials(dim, methods="galerkin, supg, spls", cells=3)
                                   for dim in (1, 2, 3)]):
            self.assertEqual([row.unknown for row in run.rows], ["A", "B"] * 3)
            self.assert_polynomials(run)

    def test_on_two_ranks_with_a_mesh_file(self):
        mesh = meshes.make(self.folder, "mixed")
        for run in self.solve_all([{**polynomials(2, methods="supg, spls"), **where}
                                   for where in (dict(cells=16), mesh, dict(tolerance=1e-6))],
                                  launcher=mpirun(2)):
            self.assert_polynomials(run)

    def test_orders(self):
        run = self.solve(**countercurrent(methods="galerkin, supg, spls", degree=2, norms="L2",
                                          cells="8, 16, 32"))
        for method in "galerkin", "supg", "spls":
            for name in "AB":
                self.assert_order(run.select(method=method, unknown=name), "L2", 3, 3e-6)

    def test_equal_cells_share_matrices_but_not_a_parents_source(self):
        run = self.solve(dimension=2, cells=6, degree=2, methods="galerkin, supg, spls", norms="",
                         diffusion=0.01, velocity="1; 0", equations={
                             "A": dict(source="y", dirichlet="all: x*y"),
                             "B": dict(reaction=1, source="3*A + 3*A_x", dirichlet="all: 3*x*y")})
        for row in run.select(unknown="B"):
            points, u = read_solution(run.folder, row)
            np.testing.assert_allclose(u, 3 * points[:, 0] * points[:, 1], atol=1e-8)

    def test_other_methods_give_their_reason(self):
        self.assertRegex(self.refusal(**countercurrent(methods="afc")), "afc.* single equation")
        self.assertRegex(self.refusal(**countercurrent(methods="upwind-pg")), "upwind-pg.*supg")

    def test_one_named_unknown_is_the_unknown_u(self):
        problem = dict(diffusion=1e-3, velocity=1, methods="spls, upwind-pg, afc", cells=20,
                       dirichlet="left: 1; right: 0")
        plain, named = self.solve_all([dict(problem, source="x"),
                                       dict(problem, unknowns="c", definitions="f: x", source="f")])
        self.assertNotIn("unknown", plain.rows[0])
        for one, other in zip(plain.rows, named.rows, strict=True):
            np.testing.assert_allclose(named.solution(other)["c"], plain.solution(one)["u"], 1e-12)


class Tolerance(ProgramTest):
    def test_one_generated_system_of_each_kind(self):
        for seed in range(10):
            kind, problem = random_system(seed)
            run = self.solve(**problem.entries)
            self.assertLess(problem.error(run.folder, run.rows), problem.entries["tolerance"], kind)

    def test_a_fast_reaction_keeps_both_positive(self):
        """A - B is linear, and the two meet only in a front of the width k^(-1/3)."""
        run = self.solve(diffusion=1, source="-1e12*A*B", tolerance=1e-6, norms="", equations={
            "A": dict(dirichlet="left: 1; right: 0"), "B": dict(dirichlet="left: 0; right: 2")})
        x, a, b = (run.solution()[name] for name in "xAB")
        np.testing.assert_allclose(a - b, 1 - 3 * x, atol=3e-6)
        away = np.abs(x - 1 / 3) > 1e-3
        np.testing.assert_allclose(a[away], np.maximum(1 - 3 * x[away], 0), atol=1e-6)

    def test_a_double_layer_of_a_millionth_of_the_domain(self):
        """Gouy and Chapman's. Rounding in the layer must not act as a source of ions."""
        ion = dict(form="conservative", diffusion=1, total_flux="left: 0", dirichlet="right: 1")
        run = self.solve(tolerance=1e-7, norms="", equations={
            "p": dict(ion, velocity="-phi_x"), "m": dict(ion, velocity="phi_x"),
            "trace": dict(ion, velocity="phi_x/2"),
            "phi": dict(diffusion=1e-12, source="(p - m)/2", dirichlet="left: 4; right: 0")})
        x, m = run.solution()["x"], run.solution()["m"]
        np.testing.assert_allclose(m, np.exp(4 * np.arctanh(math.tanh(1) * np.exp(-1e6 * x))),
                                   atol=1e-7 * math.exp(4), rtol=0)
        np.testing.assert_allclose(run.solution()["trace"], np.sqrt(m), atol=2e-6, rtol=0)

    def test_a_chain_of_20(self):
        """With equal rates and no diffusion, the members follow Poisson's distribution."""
        members = {f"c{k}": dict(source=f"10*c{k - 1}" if k else 0,
                                 dirichlet=f"left: {int(k == 0)}") for k in range(20)}
        run = self.solve(velocity=1, reaction=10, diffusion=1e-12, tolerance=1e-6, norms="",
                         equations=members)
        solution = run.solution()
        for k in range(20):
            exact = (10 * solution["x"]) ** k * np.exp(-10 * solution["x"]) / math.factorial(k)
            np.testing.assert_allclose(solution[f"c{k}"], exact, atol=1e-6 * exact.max())

    def test_a_closed_pair_with_a_total(self):
        run = self.solve(diffusion=1, tolerance=1e-8, norms="", probes=0.3, equations={
            "A": dict(source="2*B - A^2", total=3), "B": dict(source="A^2 - 2*B")})
        self.assert_close(run.probes[0].A, 3, 1e-8)
        self.assert_close(run.probes[0].B, 4.5, 1e-8)

    def test_a_scale_serves_an_unknown_that_is_zero(self):
        run = self.solve(diffusion=1, tolerance=1e-6, norms="", equations={
            "A": dict(source="exp(x)", dirichlet="left: -1; right: -exp(1)"),
            "B": dict(source="A + exp(x)", dirichlet="all: 0", scale=1)})
        self.assertLess(np.abs(run.solution()["B"]).max(), 1e-6)


class Darcy(ProgramTest):
    def aquifer(self, **species):
        (self.folder / "soil.csv").write_text(
            "x,y,K\n0,0,1\n0.7,0,8\n2,0,2\n0,1,4\n0.7,1,1\n2,1,3\n")
        tensor = "0.01*q + 0.04*qx^2/q; 0.04*qx*qy/q; 0.04*qx*qy/q; 0.01*q + 0.04*qy^2/q"
        return dict(dimension=2, upper_corner="2; 1", data="soil.csv", norms="", tolerance=1e-2,
                    definitions="qx: -K*p_x; qy: -K*p_y; q: hypot(qx, qy)", fluxes="left, right",
                    probes="1.3, 0.45", equations={
                        "p": dict(diffusion="K", point_sources="1.3, 0.45: -0.3", capacity=0,
                                  dirichlet="left: 1; right: 0"),
                        "c": dict(diffusion=tensor, velocity="qx; qy", **species)})

    def test_a_uniform_concentration_stays_uniform(self):
        run = self.solve(**self.aquifer(dirichlet="left: 7", initial_value=7), end=1, outputs=1)
        pressure, species = run.rows
        self.assertEqual(pressure.time_steps, 0)
        self.assertLess(species.max - species.min, 1e-9)
        self.assert_close(run.quantity("flux", "left", unknown="p")
                          + run.quantity("flux", "right", unknown="p"), -0.3, 1e-6)

    def test_the_balance_closes_with_the_well(self):
        run = self.solve(**self.aquifer(total_flux="left: 0", source="x < 0.5 ? 2 : 0"))
        self.assert_close(run.quantity("flux", "right", unknown="c") + 0.3 * run.probes[0].c,
                          1, 1e-2)

    def test_the_conservative_form_balances_exactly(self):
        case = self.aquifer(dirichlet="left: 7", total_flux="top: 0; bottom: 0",
                            form="conservative")
        del case["equations"]["p"]["point_sources"]
        run = self.solve(**case)
        self.assert_close(-run.quantity("flux", "left", unknown="c"),
                          run.quantity("flux", "right", unknown="c"), 1e-10)
        self.assertLess(run.rows[1].max - run.rows[1].min, 7e-2)

    def test_a_well_that_leaves_the_species_behind_gets_a_warning(self):
        path = self.write(**self.aquifer(dirichlet="left: 7", form="conservative"))
        process = self.call(path, "--validate")
        self.assertRegex(process.stdout + process.stderr, "a well at .* piles up")

    def test_the_flow_is_in_the_file(self):
        run = self.solve(dimension=2, cells=4, methods="supg", degree=2, norms="", equations={
            "p": dict(diffusion=3, dirichlet="all: x*y"),
            "c": dict(diffusion=1, velocity="-3*p_x; -3*p_y", dirichlet="all: 1")})
        grid = read_grid(run.folder / (run.rows[0].solution + ".vtu"))
        for i in range(grid.GetNumberOfPoints()):
            x, y, _ = grid.GetPoint(i)
            np.testing.assert_allclose(grid.GetPointData().GetArray("c_velocity").GetTuple3(i),
                                       (-3 * y, -3 * x, 0), atol=1e-9)


class Input(ProgramTest):
    GOOD = """subsection Problem
  set Unknowns = A, Temp
  set Source = 0
  set Definitions = r: A*Temp; s: 2*r
end
subsection Unknown A
  set Source = -s
  set Dirichlet = left: 1
  set Diffusion = 1
end
subsection Unknown Temp
  set Dirichlet = right: 2
  set Diffusion = 1
end
"""

    def message(self, old, new):
        path = self.folder / "bad.prm"
        path.write_text(self.GOOD.replace(old, new))
        return self.run_files([path], status=2)[0].text

    def test_each_fault_has_its_line(self):
        for old, new, line, cause in (
                ("-s", "-s*Tmep", 7, '"Tmep".*"Temp"'),
                ("Unknown Temp", "Unknown temp", 11, '"temp" is not among'),
                ("A*Temp", "A*s", 4, "circle"),
                ("A, Temp", "A, Temp, C", 2, '"C" has no equation'),
                ("Dirichlet = right", "Neumann = right", 11, '"Temp" is not determined'),
                ("A, Temp", "A, Temp, x", 2, '"x" is taken')):
            self.assertRegex(self.message(old, new), rf"bad.prm:{line}:.*{cause}")

    def test_a_singular_pair_is_named(self):
        run = self.solve(status=1, diffusion=1, norms="", methods="galerkin", equations={
            "A": dict(source="B - A + 1"), "B": dict(source="A - B - 1")})
        self.assertIn("A and B are not determined", run.rows[0].status)

    def test_the_saved_parameters_repeat_a_changed_run(self):
        run, = self.run_files([self.write(**countercurrent(methods="supg", probes=0.5))],
                              "--set", "Unknown B/Dirichlet=left: 0; right: 1")
        again, = self.run_files([run.folder / "parameters.prm"])
        self.assert_close(again.probes[0].B, 0.5, 1e-12)
