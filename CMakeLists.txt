cmake_minimum_required(VERSION 3.18)
project(layerfem VERSION 0.1.0 LANGUAGES C CXX)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release, or Debug for deal.II's own checks" FORCE)
endif()
option(LAYERFEM_WERROR "Treat compiler warnings as errors" OFF)
option(BUILD_TESTING "Build the tests" ON)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_CXX_FLAGS_RELEASE "-O2")
set(CMAKE_CXX_FLAGS_DEBUG "-O0 -g1")

find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
if(NOT DEAL_II_WITH_TRILINOS OR NOT DEAL_II_WITH_MPI)
  message(FATAL_ERROR "layerfem needs a deal.II with Trilinos and MPI. "
                      "The one in ${DEAL_II_PATH} lacks one of them.")
endif()
find_package(Boost REQUIRED COMPONENTS program_options)
find_path(MUPARSER_INCLUDE_DIR muParser.h REQUIRED)
find_library(MUPARSER_LIBRARY muparser REQUIRED)

# deal.II's own target macro would add Debian's -g and loop unrolling, which double the build time.
set(deal_build RELEASE)
if(CMAKE_BUILD_TYPE STREQUAL Debug)
  set(deal_build DEBUG)
endif()

file(GLOB sources CONFIGURE_DEPENDS source/*/*.cc)
add_library(layerfem_core STATIC ${sources})
target_include_directories(layerfem_core PUBLIC include)
target_include_directories(layerfem_core SYSTEM PUBLIC ${DEAL_II_INCLUDE_DIRS}
                                                       ${MUPARSER_INCLUDE_DIR})
target_compile_definitions(layerfem_core PUBLIC ${DEAL_II_USER_DEFINITIONS}
                                                ${DEAL_II_USER_DEFINITIONS_${deal_build}})
target_compile_options(layerfem_core PUBLIC -Wall -Wextra -Wpedantic
                                            $<$<BOOL:${LAYERFEM_WERROR}>:-Werror>)
target_link_libraries(layerfem_core PUBLIC ${DEAL_II_LIBRARIES_${deal_build}} ${MUPARSER_LIBRARY})
target_precompile_headers(layerfem_core PRIVATE
  <deal.II/dofs/dof_accessor.h> <deal.II/dofs/dof_handler.h> <deal.II/fe/fe.h>
  <deal.II/lac/affine_constraints.h> <deal.II/lac/trilinos_block_sparse_matrix.h>
  <filesystem> <random>)

add_executable(layerfem source/main.cc)
target_compile_definitions(layerfem PRIVATE LAYERFEM_VERSION="${PROJECT_VERSION}")
target_link_libraries(layerfem PRIVATE layerfem_core Boost::program_options)
target_link_options(layerfem PRIVATE LINKER:--as-needed)

if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()
