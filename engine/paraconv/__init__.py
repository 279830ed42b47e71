"""Does gene conversion among the copies of a gene family favour GC?"""
