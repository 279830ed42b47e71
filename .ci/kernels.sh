# Shared by .ci/clang and .ci/sanitize: the tests that between them run every kernel.
KERNEL_TESTS=(tests/{test_self_test.py,kernels,likelihood,simulation,theory,inference,conversion,species/test_pruning.py})
