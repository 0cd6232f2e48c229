function mpc = case4
% mpc.branch = [ 9 9 9 9 ];
mpc.version = '2';
mpc.bus = [
	10	3	0	0;	% slack
	20, 1, 5.5, 1;
	30	1	0	0; 45 1 0 0
];
%{
mpc.bus = [1 1 1 1];
%}
mpc.branch = [
	10	20	0.01	0.5	0	0	0	0	0	0	1;
	20	10	0.01	0.5	0	0	0	0	0	0	1;
	20	30	0.01	-0.25	0	0	0 ...
		0	0	0	1;
	30	45	0.01	0.1	0	0	0	0	0	0	0;
];
mpc.bus_name = {
	'Quay 5%';
	'St Anne''s';
	'Mill';
	'Weir';
};
