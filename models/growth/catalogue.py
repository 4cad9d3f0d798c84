"""Every model that can be fitted, by id. To add one, declare it and list it here."""

from collections.abc import Mapping

from miner.models.growth import hazard_models, poisson_models
from miner.models.growth.littlewood_verrall import LittlewoodVerrall
from miner.models.growth.model import Model
from miner.models.growth.schneidewind import Schneidewind

MODELS: Mapping[str, Model] = {
    model.id: model
    for model in (
        poisson_models.GoelOkumoto(),
        poisson_models.MusaBasic(),
        Schneidewind(),
        poisson_models.MusaOkumoto(),
        poisson_models.Duane(),
        poisson_models.SShaped(),
        poisson_models.InflectionS(),
        poisson_models.Weibull(),
        poisson_models.Pareto(),
        poisson_models.Gamma(),
        poisson_models.LogNormal(),
        poisson_models.LogLogistic(),
        poisson_models.Gompertz(),
        poisson_models.Ssd(),
        hazard_models.JelinskiMoranda(),
        hazard_models.Geometric(),
        LittlewoodVerrall(),
        hazard_models.GeneralizedPoisson(),
        hazard_models.SchickWolverton(),
    )
}


def find(model_id: str) -> Model:
    if model_id not in MODELS:
        raise ValueError(f"There is no model {model_id!r}. Choose from: {', '.join(MODELS)}.")
    return MODELS[model_id]
