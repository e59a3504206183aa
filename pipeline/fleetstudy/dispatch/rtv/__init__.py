"""The method of Alonso-Mora et al. (2017): RV graph, RTV graph, then an assignment."""
