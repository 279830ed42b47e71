from ..views.base import View


class SpeciesView(View):
    pass
