from tests.roads.conftest import cache_folder, no_child  # noqa: F401
