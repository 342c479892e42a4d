#include "cli/commands.hpp"
#include "cli/common_options.hpp"
#include "cli/console.hpp"
#include "formats/output.hpp"
#include "formats/solution.hpp"
#include "report/pages.hpp"

namespace krylp::cli {
namespace {

int run_solve(const Arguments& arguments) {
  const std::string& path = arguments.operand("MODEL");
  Options options;
  read_solver_options(arguments, options);
  options.presolve = !arguments.has("no-presolve");
  options.vertex = arguments.has("vertex");
  if (const auto solution_path = arguments.text("solution"))
    formats::require_solution_ending(*solution_path);
  formats::require_writable(given_paths(arguments, {"solution", "report"}), {path});

  Console console(arguments);
  formats::Notes notes;
  formats::Model model =
      formats::parse_model(formats::read_input(path), arguments.has("relax"), notes);
  model.program.maximize = model.program.maximize || arguments.has("maximize");
  console.note(notes);

  console.watch(options);
  const LpSolution solution = solve(model.program, options);
  console.save(arguments.text("solution"), [&](const std::string& to, formats::Notes&) {
    return formats::encode_solution(to, model, solution);
  });
  console.save(arguments.text("report"), [&](const std::string&, formats::Notes&) {
    return report::solve_page(path, model.row_names.size(), model.column_names, solution,
                              console.history());
  });
  formats::JsonObject extra;
  if (options.vertex) extra.emplace_back("is_vertex", solution.is_vertex);
  return console.finish(solution, model.row_names.size(), model.column_names.size(), extra, "");
}

}  // namespace

Command solve_command() {
  return {
      "solve",
      "MODEL",
      "solve a linear or convex quadratic program from an MPS, QPS or LP file",
      "Solves the linear or convex quadratic program in MODEL: fixed or free MPS or QPS, or CPLEX "
      "LP;\nplain, .gz or .bz2; or - for standard input.\n\n"
      "  krylp solve model.mps --solution answer.json\n"
      "  printf 'max\\n x + y\\nst\\n x + 2y <= 4\\n 3x + y <= 6\\nend\\n' | krylp solve -\n",
      {{"Model",
        {{"solution", "FILE", "write values, duals and reduced costs, as .json or .csv"},
         {"maximize", nullptr, "maximise the objective, whatever the file says"},
         {"relax", nullptr, "treat integer columns as continuous; without this they are refused"},
         {"vertex", nullptr, "end a linear program on a vertex, and not inside the optimal face"},
         {"no-presolve", nullptr, "solve the model as it is given"}}},
       solver_options(),
       output_options()},
      run_solve};
}

}  // namespace krylp::cli
