add_library(paper_problems STATIC problems.cpp)
resqtomo_configure(paper_problems)
# gcc 12 raises this falsely inside Eigen's sparse product.
target_compile_options(paper_problems PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-use-after-free>)
target_include_directories(paper_problems PUBLIC .)
target_link_libraries(paper_problems PUBLIC resqtomo::solver)

foreach(name balloon bidiagonal factorization inner_iterations lsqr methods recurrence tunable)
  add_executable(paper_${name} ${name}.cpp)
  resqtomo_configure(paper_${name})
  target_link_libraries(paper_${name} PRIVATE paper_problems)
endforeach()
