"""The tube algebra and the DNA algorithm of Tian et al. (2020). See docs/methods/dna.md."""

from cpjsp.models.dna.algorithms import shortest_strands
from cpjsp.models.dna.codebook import Codebook
from cpjsp.models.dna.explicit import Tube
from cpjsp.models.dna.lab import Lab
from cpjsp.models.dna.strands import complement
from cpjsp.models.dna.timing import decode

__all__ = ["Codebook", "Lab", "Tube", "complement", "decode", "shortest_strands"]
