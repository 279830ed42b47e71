from .base import View


class CopiesView(View):
    pass
