from .genealogies import GenealogyDraws as GenealogyDraws
from .genealogies import genealogies_given_sample as genealogies_given_sample
from .genealogies import genealogies_given_site as genealogies_given_site
from .methods import Probability as Probability
from .methods import probability as probability
