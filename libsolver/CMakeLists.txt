find_package(Eigen3 3.4 REQUIRED NO_MODULE)

resqtomo_library(
  solver
  src/active_set.cpp
  src/box_term.cpp
  src/check_term.cpp
  src/column_scales.cpp
  src/dense_bvls.cpp
  src/difference_term.cpp
  src/exact_finish.cpp
  src/kernels.cpp
  src/lagrangian.cpp
  src/linear_operator.cpp
  src/qpas.cpp
  src/run.cpp
  src/simple_terms.cpp
  src/solve.cpp
  src/stop_rule.cpp
  src/validate.cpp
  src/working_set.cpp)
target_link_libraries(resqtomo_solver PUBLIC Eigen3::Eigen PRIVATE OpenMP::OpenMP_CXX)
