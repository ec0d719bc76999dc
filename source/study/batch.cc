#include <layerfem/study/batch.h>

#include <layerfem/input/limits.h>
#include <layerfem/input/text_file.h>
#include <layerfem/runtime/interrupt.h>
#include <layerfem/runtime/ranks.h>
#include <layerfem/study/first_rank.h>
#include <layerfem/study/recorder.h>
#include <layerfem/study/state_file.h>
#include <layerfem/study/study.h>

#include <csignal>
#include <iostream>
#include <list>

namespace layerfem {
namespace {

namespace fs = std::filesystem;

/// One parameter file, ready to run.
struct Job {
  Job(const InputFile &input, const Request &request)
      : file(input.path), stem(file == "-" ? "stdin" : fs::path(file).stem().string()),
        study(Study::prepare(input, request.overrides)), settings(study->settings()) {}

  void choose_folder(const Request &request, const std::vector<fs::path> &all_inputs) {
    const Entry &given = settings.output.directory;
    fs::path path = with_home(request.output.empty() ? given.text : request.output);
    const bool is_shared =
        request.files.size() > 1 && (!request.output.empty() || given.place == "--set");
    if (path.empty())
      path = fs::path("output") / stem;
    else if (is_shared)
      path /= stem;
    origin = request.output.empty() ? given : Entry{request.output, file, "--output"};
    folder.emplace(path, origin, planned_files(settings, ranks::count()), all_inputs,
                   settings.parameter_text);
    if (request.resume)
      keep_states();
  }

  /// Checks the saved states, and keeps them from being cleared. A solve without one starts anew.
  void keep_states() {
    const Entry flag{"", file, "--resume"};
    if (!settings.time.is_on())
      flag.reject("is for a problem in time, and Time/End is 0");
    bool has_any = false;
    for_each_solve(settings, [&](const Settings &own, const std::string &solve) {
      folder->keep("solutions/" + solve);
      if (!folder->has(state_file(solve)))
        return;
      has_any = true;
      if (const auto obstacle = state_obstacle(own, folder->kept_text(state_file(solve)));
          !obstacle.empty())
        flag.reject((folder->path() / state_file(solve)).string() + " " + obstacle + ".");
    });
    if (!has_any)
      flag.reject(folder->path().string() +
                  " holds no saved state of these solves. A run saves one "
                  "at each output time, unless Output/Solutions is false.");
  }

  bool run(bool quiet) {
    std::optional<Recorder> recorder;
    on_first_rank([&] {
      recorder.emplace(stem, settings, *folder, quiet ? Verbosity::quiet : Verbosity::full,
                       seconds_of_reading);
    });
    const bool all_succeeded = study->run(recorder ? &*recorder : nullptr, settings.output.report);
    on_first_rank([&] { recorder->finish(names_of(vocabulary().methods)); });
    return all_succeeded && (!recorder || recorder->has_saved_all());
  }

  std::string file;
  std::string stem;
  std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
  std::unique_ptr<Study> study;
  double seconds_of_reading = seconds_since(start);
  const Settings &settings;
  Entry origin;
  std::optional<OutputFolder> folder;
};

/// Only the first rank has a standard input.
InputFile input_for(const std::string &file) {
  if (file != "-")
    return {file};
  std::string bytes;
  on_first_rank([&] { bytes = InputFile{file}.bytes(limits::parameter_file_bytes); });
  return {file, ranks::broadcast(bytes)};
}

std::list<Job> prepare_jobs(const Request &request) {
  std::list<Job> jobs;
  Faults faults;
  std::vector<fs::path> inputs;
  for (const auto &file : request.files)
    faults.check([&] {
      const auto &read = jobs.emplace_back(input_for(file), request).settings.input_files;
      inputs.insert(inputs.end(), read.begin(), read.end());
    });
  std::map<fs::path, std::string> users;
  for (auto &job : jobs)
    faults.check([&] {
      if (!ranks::is_first())
        return;
      job.choose_folder(request, inputs);
      std::error_code ignored;
      const auto place =
          fs::weakly_canonical(fs::absolute(job.folder->path() / "results.csv"), ignored);
      if (const auto [user, is_first] = users.emplace(place, job.file); !is_first)
        job.origin.reject(user->second + " writes to " + job.folder->path().string() + " too");
    });
  on_first_rank([&] { faults.throw_if_any(); });
  if (jobs.size() < request.files.size())
    throw std::runtime_error("a rank cannot read the input that the first rank reads");
  return jobs;
}

void claim_folders(std::list<Job> &jobs) {
  try {
    for (auto &job : jobs)
      job.folder->claim();
  } catch (const InputError &) {
    for (auto job = jobs.rbegin(); job != jobs.rend(); ++job)
      job->folder->abandon();
    throw;
  }
}

} // namespace

bool run_batch(const Request &request) {
  auto jobs = prepare_jobs(request);
  if (request.validate) {
    for (const auto &job : jobs) {
      for (const auto &warning : job.study->warnings())
        std::cerr << Remark{true, warning}.line() << '\n';
      if (!request.quiet)
        std::cout << job.file << ": valid\n";
    }
    return true;
  }
  on_first_rank([&] { claim_folders(jobs); });
  ranks::start();
  clean_up_on_interrupt();
  bool all_succeeded = true;
  for (auto &job : jobs) {
    if (&job != &jobs.front() && !request.quiet)
      std::cout << '\n';
    all_succeeded = job.run(request.quiet) && all_succeeded;
    if (const int signal = SignalDelay::waiting_signal()) {
      std::cout.flush();
      std::signal(signal, SIG_DFL);
      std::raise(signal);
    }
  }
  return all_succeeded;
}

} // namespace layerfem
