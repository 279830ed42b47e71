from ..views.base import View


class GenomeView(View):
    pass
