"""The dialect of the CTK-4200 and CTK-4000 families. Section numbers are the manual's."""
