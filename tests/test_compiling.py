from tests.compiling import compile_solver


def test_no_entry_point_of_the_solver_is_left_for_a_test_to_compile():
    assert compile_solver() == []
